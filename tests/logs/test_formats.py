"""The same history reads the same, however it was exported."""

import os
import threading

import pytest

from eqd._logs import read_recording
from eqd._logs.files import lines as source
from tests.logs.samples import CURRENT_A, assert_is_the_history, long, read, stamp, wide
from tests.paths import shared

PLAIN = wide()
HEADER, *ROWS = PLAIN.splitlines(keepends=True)
UNIX_S = 1_709_596_620


def mv(cells_v):
    return [round(1000 * v) for v in cells_v]


def timed(spell, name="Timestamp"):
    return wide(f"{name},current_a,v1,v2,v3", lambda t, a, v: [f'"{spell(t)}"', a, *v])


def state(a):
    return "R" if not a else "C" if a > 0 else "D"


FILES = {
    "bom": PLAIN.encode("utf-8-sig"),
    "utf-16 with tabs": PLAIN.replace(",", "\t").encode("utf-16"),
    "utf-16 with no bom": PLAIN.encode("utf-16-be"),
    "code page": wide("t [s],I [µA],U1,U2,U3,T [°C]", lambda t, a, v: [t, a * 1e6, *v, 21]).encode(
        "cp1252"
    ),
    "crlf": PLAIN.replace("\n", "\r\n"),
    "cr": PLAIN.replace("\n", "\r"),
    "spaces": PLAIN.replace(",", "   "),
    "bars": PLAIN.replace(",", " | "),
    "decimal comma": PLAIN.replace(",", ";").replace(".", ","),
    "quoted decimal comma": wide(
        row=lambda t, a, v: [f'"{x}"'.replace(".", ",") for x in (t, a, *v)]
    ),
    "thousands point": wide(
        "Zeit;Strom (mA);Zelle 1 (mV);Zelle 2 (mV);Zelle 3 (mV)",
        lambda t, a, v: [t, *(f"{x:,}".replace(",", ".") for x in mv([a, *v]))],
        ";",
    ),
    "thousands comma": wide(
        "time_s,current_ma,v1_mv,v2_mv,v3_mv",
        lambda t, a, v: [t, *(f'"{x:,}"' for x in mv([a, *v]))],
    ),
    "preamble and units": "Start Time,3/4/2024 11:57:00 PM\nNominal Voltage, 3.7\nCells,3\n\0\n"
    + wide("Time,Current,U1,U2,U3\n[min],[mA],[V],[V],[V]", lambda t, a, v: [t / 60, 1000 * a, *v]),
    "header as a comment": "# pack log\n# " + PLAIN,
    "repeated header": HEADER + "".join(ROWS[:5]) + HEADER + "".join(ROWS[5:]),
    "blank rows and totals": HEADER + "\n,,,,\n".join(ROWS) + "Total,-3.75,44,44,43\n",
    "newest first": HEADER + "".join(reversed(ROWS)),
    "millivolts unstated": wide("time,current,cell1,cell2,cell3", lambda t, a, v: [t, a, *mv(v)]),
    "units in the values": wide(
        "Time,Current,Cell 1,Cell 2,Cell 3",
        lambda t, a, v: [stamp(t), f"{1000 * a} mA", *(f"{x} V" for x in v)],
    ),
    "discharge positive": wide(row=lambda t, a, v: [t, -a, *v]),
    "typographic minus": PLAIN.replace("-", "−"),
    "unsigned with a state": wide(
        "TestTime,Amps,State,V1,V2,V3",
        lambda t, a, v: [f"  0d 00:{t // 60:02}:{t % 60:02}.00", abs(a), state(a), *v],
    ),
    "cells out of order": wide("v3,v1,current,v2,time", lambda t, a, v: [v[2], v[0], a, v[1], t]),
    "cells from 0, with unused inputs": wide(
        "DateTime,Current,VoltagemV_0,VoltagemV_1,VoltagemV_2,VoltagemV_3,BypassPWM_0",
        lambda t, a, v: [stamp(t), a, *mv(v), 0, 3],
    ),
    "among other columns": wide(
        "Step Time (s),Total Time (s),Pack Voltage,Max Cell Voltage,Balance Current,Current Limit,"
        "Current,Cell 1 Temp,Cell 2 Temp,Cell 1 Resistance,Cell 1,Cell 2,Cell 3,Amp-Hours",
        lambda t, a, v: [t % 90, t, sum(v), max(v), 0.1, 50, a, 3.5, 3.6, 1.1, *v, 2],
    ),
    "a trace": wide(
        "time_s,pack_current_a,v1,v2,v3,i1,i2,i3", lambda t, a, v: [t, a, *v, 0, -0.5, 0.45]
    ),
    "prometheus labels": wide(
        "Time\teqd_pack_current_amperes\t"
        + "\t".join(f'eqd_cell_voltage_volts{{cell="{k}",instance="pi:9787"}}' for k in (1, 2, 3)),
        lambda t, a, v: [1000 * (UNIX_S + t), a, *v],
        "\t",
    ),
    "timer with no unit beside a date": wide(
        "Date Time,Elapsed,current_a,v1,v2,v3", lambda t, a, v: [stamp(t), t / 60, a, *v]
    ),
    "date and time apart": wide(
        "Date,Time,current_a,v1,v2,v3",
        lambda t, a, v: [stamp(t, "%d.%m.%Y"), stamp(t, "%H:%M:%S"), a, *v],
    ),
    "day first": timed(lambda t: stamp(t, "%d/%m/%Y %H:%M:%S")),
    "month first, 12 hours": timed(lambda t: stamp(t, "%m/%d/%y %I:%M:%S %p")),
    "month names": timed(lambda t: stamp(t, "%a, %d %b %Y %H:%M:%S GMT")),
    "run together": timed(lambda t: stamp(t, "%Y%m%d%H%M%S")),
    "as in a file name": timed(lambda t: stamp(t, "%Y-%m-%d_%H-%M-%S")),
    "unknown name": timed(stamp, "Aika"),
    "time of day over midnight": timed(lambda t: stamp(t, "%H:%M:%S")),
    "hours past 24": timed(lambda t: f"29:{t // 60:02}:{t % 60:02}.688"),
    "unix seconds": timed(lambda t: UNIX_S + t),
    "unix nanoseconds": timed(lambda t: (UNIX_S + t) * 10**9),
    "spreadsheet days": timed(lambda t: 45355.9 + t / 86400),
    "offset changes": timed(lambda t: stamp(t) + "Z" if t < 99 else stamp(t + 7200) + "+02:00"),
    "end of summer time": timed(
        lambda t: f"2024-10-27 02:{(57 + t // 60) % 60:02}:{t % 60:02}",
    ),
    "long": long(
        "time,name,value",
        lambda t, k, x: [t, k if isinstance(k, str) else f"jk_b2a8s_cell_voltage_{k}", x],
    ),
    "long, by tag": long(
        "#datatype,string,long\n,result,table,_start,_time,_value,_field,cell",
        lambda t, k, x: (
            ["", "", 0, stamp(0), stamp(t), x]
            + (["current", ""] if isinstance(k, str) else ["voltage", k])
        ),
    ),
    "long, with the current beside it": long(
        "time_s,cell,voltage_mv,current_a",
        lambda t, k, x: [t, k, round(1000 * x), CURRENT_A[t // 30]],
        current=None,
    ),
}


@pytest.mark.parametrize("name", FILES)
def test_reads_the_same_as_a_clean_file(tmp_path, name):
    assert_is_the_history(read(tmp_path, FILES[name]))


@pytest.mark.parametrize(
    ("header", "volts", "amperes"),
    [
        ("Test_Time(s),Step_Time(s),Voltage(V),Current(A),dV/dt(V/s)", 1, 1),
        ("time/s,step time/s,Ewe/V,<I>/mA,control/V", 1, 1000),
        ("Total Time,Step Time,Voltage(mV),Current(mA),Capacity(mAh)", 1000, 1000),
        ("Time,Cycle,Voltage_measured,Current_measured,Current_load", 1, 1),
    ],
)
def test_a_cyclers_lone_voltage_is_one_cell(tmp_path, header, volts, amperes):
    text = wide(header, lambda t, a, v: [t, t % 90, volts * v[0], amperes * a, 0.7])
    assert_is_the_history(read(tmp_path, text), cells=1)


def test_a_tests_name_in_each_row_makes_no_long_layout(tmp_path):
    text = wide("Name,Time,Voltage,Current", lambda t, a, v: ["max current", t, v[0], a])
    assert_is_the_history(read(tmp_path, text), cells=1)


def test_a_long_log_may_be_sorted_by_series(tmp_path):
    header, *rows = long(
        "entity_id,state,last_changed",
        lambda t, k, x: [f"sensor.{k}" if isinstance(k, str) else f"sensor.cell_{k}", x, stamp(t)],
    ).splitlines()
    others = [f"sensor.bms_temperature,21,{stamp(t)}" for t in range(300)]
    rows.sort(key=lambda row: row.split(",")[0])
    assert_is_the_history(read(tmp_path, "\n".join([header, *others, *rows])))


def test_the_current_may_come_in_a_second_file(tmp_path):
    cells = wide("time,v1,v2,v3", lambda t, a, v: [stamp(t) + "Z", *v])
    current = wide("time,A", lambda t, a, v: [stamp(t + 3600) + "+01:00", a])
    assert_is_the_history(read(tmp_path, current, cells))


def test_daily_files_join_in_any_order(tmp_path):
    header, *rows = FILES["day first"].splitlines(keepends=True)
    assert_is_the_history(read(tmp_path, header + "".join(rows[6:]), header + "".join(rows[:6])))


def test_blocks_may_end_anywhere(tmp_path, monkeypatch):
    monkeypatch.setattr(source, "_BLOCK_BYTES", 7)
    assert_is_the_history(read(tmp_path, PLAIN.replace("\n", "\r\n").encode("utf-16")))


def test_a_pipe_is_read(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    threading.Thread(target=pipe.write_text, args=[PLAIN], daemon=True).start()
    assert_is_the_history(read_recording([pipe]))


@pytest.mark.parametrize(
    ("name", "cells", "duration_s", "first_v", "least_a"),
    [
        ("lg_hg2_c20_digatron.csv", 1, 145116.99, 4.17604, -0.153),
        ("lg_hg2_hppc_mid_soc.csv", 1, 32462.99, 3.87395, -18.0),
        ("a123_26650_c30_discharge.csv", 1, 126585.5, 3.543147, -0.083),
        ("leaf_6s_1C_discharge_bitrode.csv", 6, 3082, 4.114, -65.0),
    ],
)
def test_real_exports_need_no_options(name, cells, duration_s, first_v, least_a):
    log = read_recording([shared(f"data/{name}")])
    assert len(log.cells_v) == cells
    assert log.time_s[-1] == pytest.approx(duration_s, abs=0.01)
    assert log.cells_v[0][0] == pytest.approx(first_v)
    assert min(log.current_a) == pytest.approx(least_a, rel=0.02)
