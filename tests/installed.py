"""`make wheel-check`: install Heatwatch outside the checkout, from a wheel and from a git URL, and run its demo."""

import re
import subprocess
import sys
import sysconfig
import tempfile
import urllib.request
import venv
from pathlib import Path

from tests.support.needs import ROOT
from tests.support.processes import get_json, wait_for


def install(source, scratch):
    """The folders of the commands and of the packages, in a new environment."""
    venv.create(scratch / "venv")
    folders = {"base": scratch / "venv", "platbase": scratch / "venv"}
    scripts, packages = (Path(sysconfig.get_path(name, "venv", folders)) for name in ("scripts", "purelib"))
    pip = [sys.executable, "-m", "pip", "--python", scripts / "python", "--quiet", "--disable-pip-version-check"]
    subprocess.run([*pip, "install", "--no-deps", "--no-compile", source], check=True)
    # The dependencies come from this environment. A folder named in a .pth file has its own .pth files passed over,
    # so the checkout stays out of sight.
    (packages / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    return scripts, packages


def files(packages):
    return {path.relative_to(packages) for path in packages.rglob("*") if ".dist-info" not in str(path)}


def run_demo(scripts, scratch):
    with subprocess.Popen(
        [scripts / "heatwatch", "demo", "--port", "0"], cwd=scratch, stdout=subprocess.PIPE, text=True
    ) as demo:
        try:
            address = next(match[0] for line in demo.stdout if (match := re.search(r"http://\S+", line)))
            wait_for(lambda: all(unit["state"] == "running" for unit in get_json(f"{address}/api/v1/units")), 120)
            request = urllib.request.Request(f"{address}/report.html", headers={"Cookie": "heatwatch-language=uk"})
            with urllib.request.urlopen(request, timeout=60) as reply:
                assert "Звіт" in reply.read().decode(), "the translations or the styles are missing"
        finally:
            demo.terminate()
    subprocess.run([scripts / "heatwatch", "init"], cwd=scratch, check=True, stdout=subprocess.DEVNULL)


def main():
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        subprocess.run([sys.executable, "-m", "build", "--quiet", "--wheel", "--outdir", scratch, ROOT], check=True)
        scripts, from_wheel = install(next(scratch.glob("*.whl")), scratch / "wheel")
        _, from_git = install(f"git+{ROOT.as_uri()}", scratch / "repository")
        differing = sorted(map(str, files(from_wheel) ^ files(from_git)))
        assert not differing, f"These are in only one of the working tree and the last commit: {differing}"
        run_demo(scripts, scratch / "wheel")
        print("The demo runs when installed from a wheel, and a git URL installs the same files.")


if __name__ == "__main__":
    main()
