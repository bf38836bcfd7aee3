"""C1 and C2 charge through the limiters as the ports are joined. Meanwhile port 2 reads high."""

import pytest

from eqd._core.terms.selection import ALL_OPEN, joins_ports


@pytest.mark.parametrize(
    "command",
    [
        ("doctor", "--walk", "--yes"),
        ("doctor", "--paths", "--yes"),
        ("doctor", "--bench", "release", "--yes"),
        ("calibrate", "--ports"),
    ],
    ids=" ".join,
)
def test_no_command_judges_the_ports_before_the_precharge_is_over(shop, command):
    shop.build("[converter]\nprecharge_s = 0.2\n", cells=3)
    shop.run("calibrate", "--cells", *(f"{volts:.4f}" for volts in shop.plant.cells_v()))
    write_relays, read_ports = shop.board.write_relays, shop.board.read_ports
    written, joined_s, waits_s = [ALL_OPEN], [], []

    def write(closed):
        if joins_ports(closed) and not joins_ports(written[-1]):
            joined_s.append(shop.plant.time_s)
        written.append(closed)
        write_relays(closed)

    def read():
        waits_s.extend(shop.plant.time_s - at_s for at_s in joined_s[-1:])
        return read_ports()

    shop.board.write_relays, shop.board.read_ports = write, read
    shop.run(*command)
    assert min(waits_s) >= 0.2
