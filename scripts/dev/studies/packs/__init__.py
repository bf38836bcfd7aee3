"""Seeded random packs, of which eqd is told only what an owner would tell it."""
