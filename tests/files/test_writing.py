from pathlib import Path

from derive.files.writing import is_generated, write_files
from tests.models import DUPLEX


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def test_a_file_of_the_user_s_needs_force(write, run):
    write("m.toml", DUPLEX)
    write("out/m.tex", "my own")
    assert "--force" in run("build", "m.toml", "--out", "out", status=2).stderr
    assert contents("out") == {"m.tex": b"my own"}
    run("build", "m.toml", "--out", "out", "--force")
    run("build", "m.toml", "--out", "out")
    assert sorted(contents("out")) == ["m.py", "m.tex"]


def test_a_failed_build_leaves_the_earlier_output(write, run):
    run("build", write("m.toml", DUPLEX), "--out", "out")
    before = contents("out")
    run(
        "build",
        write("m.toml", DUPLEX.replace("0.001", "0.002")),
        write("bad.toml", "down = 1 2"),
        "--out",
        "out",
        status=2,
    )
    assert contents("out") == before


def test_pruning_removes_only_generated_files(write, run):
    run("build", write("old.toml", DUPLEX), "--out", "out")
    write("out/notes.py", "mine")
    run("build", write("new.toml", DUPLEX), "--out", "out", "--prune")
    assert sorted(contents("out")) == ["new.py", "new.tex", "notes.py"]


def test_a_csv_is_ours_until_it_is_edited(write, run):
    command = ("sweep", write("m.toml", DUPLEX), "mttf", "--over", "mu=1,2", "--out", "t.csv")
    run(*command)
    run(*command)
    write("t.csv", "edited")
    run(*command, status=2)
    assert Path("t.csv").read_text() == "edited"


def test_init_overwrites_no_model(write, run):
    run("init")
    assert "exists" in run("init", status=2).stderr


def test_the_ledger_lists_all_files_of_one_write(write):
    write_files({Path("a.csv"): "1", Path("b.csv"): "2"})
    write_files({Path("c.csv"): "3", Path("a.csv"): "4"})
    assert all(is_generated(Path(name)) for name in ("a.csv", "b.csv", "c.csv"))
