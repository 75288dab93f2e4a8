import subprocess
import sys
import zipfile

from tests.models import DUPLEX, ROOT


def test_the_wheel_works_outside_the_checkout(write, tmp_path):
    subprocess.run(
        [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", "dist", str(ROOT)],
        check=True,
        capture_output=True,
    )
    (wheel,) = (tmp_path / "dist").glob("*.whl")
    zipfile.ZipFile(wheel).extractall(tmp_path)
    command = [
        sys.executable,
        "-m",
        "derive",
        "build",
        "waziri_example1",
        write("own.toml", DUPLEX),
        "--out",
        "x",
        "--no-figures",
        "--prove",
    ]
    subprocess.run(command, check=True, capture_output=True)
    assert (tmp_path / "x/waziri_example1.py").read_bytes() == (
        ROOT / "generated/waziri_example1.py"
    ).read_bytes()
    assert (tmp_path / "x/own.tex").exists()
    # The working folder comes first on the path, so it is the unpacked wheel that ran.
    assert (tmp_path / "derive/bundled/checks/waziri_example1.toml").exists()
    assert not list(tmp_path.glob("derive/bundled/**/*.py"))
