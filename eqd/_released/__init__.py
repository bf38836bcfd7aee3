"""All that exists only for programs that were written against a release. eqd uses none of it.

places.txt says where the names of each released module are now. `hal._released` serves them.
"""
