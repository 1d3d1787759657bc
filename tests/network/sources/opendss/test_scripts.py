"""A script is a program: what it may do, and what a user is told."""

import os
import shutil
import signal
import subprocess
import sys

import numpy as np
import pytest

import dgframe
from dgframe.network.sources.opendss import process
from tests.network.sources.opendss.engine import ORCHARD, replay

LOSS_KW = 121.8916

REFUSED = {
    "DOScmd echo hello": "DOScmd runs a program",
    "dos echo hello": "DOScmd runs a program",
    "var @command=doscmd\n@command echo": "line 3: DOScmd runs a program",
    "New Generator.a bus1=mill UserModel=a.dll": "UserModel loads a library",
    "New Generator.a bus1=mill\n~ shaft=a.dll": "line 3: ShaftModel loads a library",
    "New Generator.a bus1=mill D=1 a.dll": "UserModel loads a library",
    "New Generator.a bus1=mill\nGenerator.a.user=a.dll": "line 3: UserModel loads a library",
    "BatchEdit Storage..* DynaD=a.dll": "DynaDLL loads a library",
    "Distribute kw=100": "Distribute is not supported",
    "Slove": "'Slove' is no OpenDSS command. Did you mean 'Solve'?",
    "Redirect lines.dss": "lines.dss: no such file",
    "Redirect master.dss": "redirects to itself",
    "New LoadShape.a npts=3 mult=(file=none.csv)": "none.csv: no such file",
    "New Line.a bus1=mill bus2=b lenght=2": "'lenght' is not a property of Line. Did you mean 'Length'?",
    "New Line.a bus1=mill bus2=b length=long": '"long"',
    "New Line.a bus1=mill bus2=b linecode=none": 'LineCode object "none" not found',
    "New Line.a bus1=mill bus2=north length=0": 'Matrix Inversion Error for Line "a"',
    "New Load.a bus1=mill kv=0": "load.a has no finite power",
    "New Load.a bus1=mill kw=1,540": "read 1,540 in 'kw' as two numbers",
    "Load.barn.kvar=-230,5": "read -230,5 in 'Load.barn.kvar' as two numbers",
    "Edit Transformer.cellar kvs=[12,47 0,48]": "read 12,47 in 'kvs' as two numbers",
    "Set LoadMult=0,8": "read 0,8 in 'LoadMult' as two numbers",
    "Edit Line.sub_gate length=3200 units=meters": "would ignore Units=meters",
    "New WireData.a runits=feet": "would ignore RUnits=feet",
    "New Lien.a": "no class 'Lien'. Did you mean 'Line'?",
    "New Load.a bus1=@nowhere": "a variable has no value",
    "Set LoadMolt=2": "Did you mean 'Loadmult'?",
    "Set CktModel=positive": "Cktmodel=positive is not supported",
    "New Storage.a bus1=mill": "storage.a is of the class Storage",
    "New Isource.a bus1=mill amps=5": "isource.a is of the class Isource",
    "New Fault.a bus1=mill.1 r=500": "fault.a is of the class Fault",
    "New InvControl.a": "invcontrol.a is of the class InvControl",
    "New Vsource.b bus1=north basekv=12.47": "vsource.b is a second source",
    "New CapControl.a capacitor=mill element=line.barn_mill type=time": "capcontrol.a is of type time",
    "New RegControl.a like=reg1 reversible=yes": "regcontrol.a has Reversible=yes",
    "New PVSystem.a bus1=mill balanced=yes": "pvsystem.a has Balanced=yes",
    "New Load.a bus1=mill.1.2.3.4 rneut=5": "load.a has a neutral impedance",
    "New Load.a bus1=mill\nOpen Load.a 1": "load.a is open",
}


@pytest.mark.parametrize("lines", REFUSED)
def test_a_fault_is_named_with_its_file_and_line(lines, orchard_with):
    with pytest.raises(dgframe.InputError) as raised:
        dgframe.load_network(master := orchard_with(lines))
    assert str(raised.value).startswith(f"{master}, line {2 + ('line 3' in REFUSED[lines])}: ")
    assert REFUSED[lines] in str(raised.value)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("New LineCode.a", "Name the master file"),
        ("", "defines no circuit"),
        ("New Circuit.a\nNew Line.a bus1=sourcebus bus2=b", "has no base voltage"),
    ],
)
def test_a_file_that_is_no_master_is_refused(text, message, tmp_path):
    (master := tmp_path / "master.dss").write_text(text)
    with pytest.raises(dgframe.InputError, match=message):
        dgframe.load_network(master)


def test_reading_writes_nothing(orchard_with, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    process._stop()  # so that the engine starts in this folder
    master = orchard_with(
        "Set Datapath=. TraceControl=yes Log=yes Recorder=yes QueryLog=yes DemandInterval=yes Editor=none\n"
        "RegControl.reg1.debug=yes\nNew LoadShape.a npts=2 mult=[1 2] action=dblsave\n"
        "New EnergyMeter.a line.sub_gate 1 action=zonedump\nNew Monitor.a line.sub_gate 1 0 save\n"
        "New Fuse.a monitoredobj=line.barn_mill\nNew Storage.a bus1=mill enabled=no\n"
        "Expo Voltages\nShow Losses\nSave Circuit\nPlot Profile\nDump\nSolve mode=harmonics\nSolve mode=autoadd"
    )
    flow = dgframe.flow(master)
    assert [path.name for path in tmp_path.iterdir()] == ["master.dss"]
    assert flow["loss_kw"] == pytest.approx(LOSS_KW, abs=1e-4)
    assert "Skipped" in flow["notes"][0] and "RegControl.DebugTrace" in flow["notes"][0]
    assert flow["notes"][1].endswith("left out: 1 EnergyMeter, 1 Monitor, 1 Fuse.")


@pytest.mark.parametrize(
    "lines",
    [
        "Edit\xa0Load.barn bus1=barn\u200b kw=540\xa0kvar=230",
        "Edit Transformer.cellar kvas=[750,750] kvs=[12.47, 0.48]",
        "Edit Load.barn kw=540,kvar=230 ! once 1,540",
        "Edit Line.sub_gate length=3200 units=Meter",
    ],
)
def test_harmless_blanks_commas_and_units_change_nothing(lines, orchard_with):
    assert dgframe.flow(orchard_with(lines))["loss_kw"] == pytest.approx(LOSS_KW, abs=1e-4)


def test_coordinates_from_a_spreadsheet_are_read_or_noted(orchard_with, tmp_path):
    (tmp_path / "xy.csv").write_text("Bus;X;Y\nmill;12,5;\u22123\nbarn;1.200,5;7\n", "utf-8")
    network = dgframe.load_network(orchard_with("BusCoords xy.csv"))
    assert list(network.circuit.bus_xy[network.circuit.bus_ids.index("mill")]) == [12.5, -3]
    assert "xy.csv: line 3 is not a bus and two numbers" in " ".join(network.notes)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_script_from_windows_is_read(encoding, tmp_path):
    shutil.copytree(ORCHARD, tmp_path / "My Feeders" / "Orchard")
    (tmp_path / "My Feeders" / "Orchard" / "linecodes.dss").rename(
        tmp_path / "My Feeders" / "Orchard" / "LineCodes.DSS"
    )
    text = (
        "! Vergers de l'été\n/* Not run:\nDOScmd dir\n*/\nNew LoadShape.early npts=1 mult=[1]\n"
        "var @kw=0\nCompile (my feeders\\orchard\\Master)\n"
        "New object=Load.idle Bus1=Mill, kV=(12 0.47 +), kW=@kw // nothing\nmore pf=1\nEdit Load.gone kw=5\n"
        "BusCoords BUSCOORDS.csv\nBusCoords none.csv\n\x1a"
    )
    (master := tmp_path / "RUN.DSS").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    network = dgframe.load_network(master)
    assert dgframe.flow(network)["loss_kw"] == pytest.approx(LOSS_KW, abs=1e-4)
    assert [note.partition(": ")[2][:21] for note in network.notes] == [
        "there is no Load.gone",
        "there is no file none",
    ]


@pytest.mark.parametrize(
    "shape", ["mult=(file=a.csv col=2 header=yes)", "csvfile=b.csv", "mult=[sngfile=a.sng]", "dblfile=a.dbl"]
)
def test_numbers_from_data_files_are_kept_in_the_saved_script(shape, orchard_with, tmp_path):
    (tmp_path / "a.csv").write_text("hour,kw\n1,100\n2,400\n3,200\n")
    (tmp_path / "b.csv").write_text("100\n400\n200\n")
    np.float32([100, 400, 200]).tofile(tmp_path / "a.sng")
    np.float64([100, 400, 200]).tofile(tmp_path / "a.dbl")
    master = orchard_with(f"New LoadShape.a npts=3 interval=1 {shape} useactual=yes\nLoad.pond.yearly=a")
    case, loss_kw = dgframe.load_case(master, devices=[{"type": "dg", "count": 1}]), replay(master).loss_kw
    assert abs(loss_kw - LOSS_KW) > 1
    dgframe.run(case, evaluations=5).save(tmp_path / "result")
    for path in tmp_path.glob("*.*"):
        path.unlink()
    restored = dgframe.load_result(tmp_path / "result").case.network
    assert dgframe.flow(restored)["loss_kw"] == pytest.approx(loss_kw, rel=1e-6)


def test_lines_without_a_rating_get_a_note(orchard_with):
    lines = "New Line.a bus1=north bus2=a\nNew Line.b bus1=north bus2=b normamps=400\nCalcVoltageBases"
    (note,) = dgframe.load_network(orchard_with(lines)).notes
    assert "400 A: line.a. " in note and "mark_only: [ratings]" in note


def test_what_the_source_does_not_reach_gets_a_note(orchard_with):
    notes = dgframe.load_network(orchard_with("Disable Line.well_ridge\nNew Load.a bus1=farm")).notes
    assert notes[0].endswith("left out: ridge.") and notes[1].endswith("every phase of load.ridge, load.a.")


def test_a_crash_of_the_engine_is_a_message(monkeypatch):
    process._stop()
    crash = "from dgframe.network.sources.opendss import script; import os; "
    crash += f"script.Interpreter._read_coordinates = lambda *_: os.kill(os.getpid(), {int(signal.SIGKILL)}); "
    with (
        monkeypatch.context() as patch,
        pytest.raises(dgframe.InputError, match=r"line \d+: the OpenDSS engine crashed"),
    ):
        patch.setattr(process, "_START", crash + process._START)
        dgframe.load_network(ORCHARD / "master.dss")
    assert dgframe.load_network(ORCHARD / "master.dss").n_buses == 12


def test_the_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "dss", None)
    with pytest.raises(dgframe.InputError, match=r'pip install "dgframe\[opendss\]"'):
        dgframe.load_network(ORCHARD / "master.dss")


def test_a_program_without_a_main_guard_keeps_its_own_engine(tmp_path):
    (program := tmp_path / "program.py").write_text(
        "import os, dss, dgframe\ndss.DSS.Text.Command = 'New Circuit.mine'\n"
        f"print(dgframe.load_network({str(ORCHARD / 'master.dss')!r}).n_buses, dss.DSS.ActiveCircuit.Name, os.getcwd())"
    )
    done = subprocess.run([sys.executable, program], capture_output=True, text=True, cwd=tmp_path, env=os.environ)
    assert (done.stdout, done.stderr) == (f"12 mine {tmp_path}\n", "")
