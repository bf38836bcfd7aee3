"""The result of `size`, as text."""

from collections.abc import Iterator
from typing import Any

Sizes = dict[str, Any]


def size_report(sizes: Sizes) -> str:
    design = sizes["design"]
    title = (
        f"{design['cells']} cells at {design['cell_v']:g} V, {design['current_a']:g} A, "
        f"{design['switching_hz'] / 1000:g} kHz. Computed from eqd's models, not measured.\n"
        f"The paper: {sizes['paper']['source']}."
    )
    parts = (_selection, _builds, _spans, _ripple, _efficiency)
    return "\n\n".join([title, *("\n".join(part(sizes)) for part in parts)])


def _selection(sizes: Sizes) -> Iterator[str]:
    count = sizes["selection"]
    relays = f"{count['dpdt']} DPDT and {count['spst']} SPST (n+2, 2)"
    mosfets = f"{count['mosfets']} MOSFETs (4n+10)"
    yield f"{'Selection switches':20}{'eqd':32}earlier cell-to-cell equalizers"
    yield f"{'  relay build':20}{relays:32}{count['earlier_dpdt']} DPDT (2n)"
    yield f"{'  MOSFET build':20}{mosfets:32}{count['earlier_mosfets']} MOSFETs (8n)"


def _builds(sizes: Sizes) -> Iterator[str]:
    form = "{:32}{:>8}{:>6}{:>6}{:>14}{:>14}{:>15}"
    yield form.format(
        "Whole equalizer", "MOSFETs", "DPDT", "SPST", "fast drivers", "slow drivers", "published %"
    )
    for build in sizes["builds"] + sizes["other_equalizers"]:
        name, *counts = build.values()
        yield form.format(f"  {name}", *counts)
    yield (
        f"  The other equalizers are from the paper's table. It gives the relay build "
        f"{sizes['paper']['relay_drivers']} slow drivers;\n  eqd counts one for each coil, "
        "the two SPST included."
    )


def _spans(sizes: Sizes) -> Iterator[str]:
    design = sizes["design"]
    yield f"Capacitors and pairs, with C1 rated {design['max_span_v']:g} V"
    for span in sizes["spans"]:
        allowed, pairs = span["allowed_pairs"], span["pairs"]
        verdict = f"{allowed} of {pairs} pairs allowed"
        if 0 < allowed < pairs:
            verdict += f", those at most {span['most_cells_apart']} cells apart"
        yield (
            f"  at {span['cell_v']:g} V a cell: cells 1 and {design['cells']} need "
            f"{span['c1_max_v']:.1f} V on C1, {span['c2_max_v']:.1f} V on C2; {verdict}"
        )
    yield f"  Q1 and Q2 block up to {sizes['operating_point']['switch_v']:.1f} V, for any pair."


def _ripple(sizes: Sizes) -> Iterator[str]:
    design, point, paper = sizes["design"], sizes["operating_point"], sizes["paper"]
    yield f"{'Ripple, peak to peak':24}{'model':>8}   the paper's prototype at 0.5 A"
    for name, key, unit in (
        ("port current", "current_ripple_a", "mA"),
        ("C1 and C2", "capacitor_ripple_v", "mV"),
    ):
        yield f"  {name:22}{1000 * point[key]:5.0f} {unit}   {1000 * paper[key]:.0f} {unit}"
    verdict = "within" if point["peak_current_a"] <= design["max_current_a"] else "ABOVE"
    yield (
        f"  With {1e6 * design['inductance_h']:g} µH and {1e6 * design['capacitance_f']:g} µF. "
        f"The current peaks at {point['peak_current_a']:.2f} A, {verdict} the rating of "
        f"{design['max_current_a']:g} A."
    )
    yield "  The paper's component values do not give the ripple that it measured."


def _efficiency(sizes: Sizes) -> Iterator[str]:
    paper = sizes["paper"]
    yield f"{'Output':>8}{'port 1':>10}{'efficiency':>12}"
    points = [(point, "") for point in sizes["efficiency"]]
    points += [(sizes["peak_efficiency"], "peak"), (sizes["operating_point"], "set current")]
    for point, note in sorted(points, key=lambda each: each[0]["output_w"]):
        yield (
            f"{point['output_w']:6.2f} W{point['current_a']:8.2f} A"
            f"{100 * point['efficiency']:10.1f} %  {note}"
        ).rstrip()
    yield (
        f"  The paper measured {100 * paper['peak_efficiency']:.1f} % at the peak and "
        f"{100 * paper['efficiency_at_2_w']:.1f} % at 2 W. The model's losses\n  are fitted to "
        "those two, so agreement proves nothing. Relay coils and the Pi are not counted."
    )
