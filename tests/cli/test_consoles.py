"""Plain consoles, closed pipes, and a system without Unix's calls."""

import os
import subprocess

import pytest

from tests.studies import COMMAND, write_study

# As sitecustomize.py, it runs first in every process, and so in the workers too.
WINDOWS_LIKE = """
import os, signal, sys, warnings
for module, names in (
    (signal, "pthread_sigmask SIGHUP SIGALRM SIGUSR1 alarm setitimer"),
    (os, "killpg getpgid setsid mkfifo sched_getaffinity getloadavg nice"),
):
    for name in names.split():
        vars(module).pop(name, None)
warnings.filterwarnings("error", category=EncodingWarning, module="bcibench")
with open(os.path.join(os.path.dirname(__file__), f"{os.getpid()}.started"), "wb") as file:
    file.write(" ".join(sys.orig_argv).encode())
"""


@pytest.mark.parametrize(
    "console",
    [
        {"PYTHONIOENCODING": "cp1252", "COLUMNS": "30"},
        {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"},
    ],
)
def test_list_prints_on_a_plain_console(console):
    done = subprocess.run([*COMMAND, "list"], capture_output=True, env=os.environ | console)
    assert done.returncode == 0, done.stderr
    assert b"model order (>= 1, <= 64)" in done.stdout


def test_a_closed_pipe_gives_no_traceback():
    with subprocess.Popen(
        [*COMMAND, "list"], stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as run:
        run.stdout.close()
        assert run.stderr.read() == b""


def test_a_run_with_names_in_any_script_needs_neither_unicode_nor_unix(tmp_path):
    changes = {
        "[methods.logBP]": '[methods."功率"]\nfeature = "logbp"',
        "n_subjects = 3": "n_subjects = 2",
    }
    arguments = [
        "run",
        write_study(tmp_path, changes=changes),
        "--out",
        tmp_path / "out",
        "--jobs",
        "2",
    ]
    console = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    (site := tmp_path / "site").mkdir()
    (site / "sitecustomize.py").write_text(WINDOWS_LIKE)
    path = os.pathsep.join([str(site), *filter(None, [os.environ.get("PYTHONPATH")])])
    system = {"PYTHONPATH": path, "PYTHONWARNDEFAULTENCODING": "1"}
    done = subprocess.run(
        [*COMMAND, *arguments], capture_output=True, env=os.environ | console | system
    )
    assert done.returncode == 0, done.stderr
    assert sum(b"popen_loky" in file.read_bytes() for file in site.glob("*.started")) >= 2
    assert rb"\u529f\u7387" in done.stdout
    assert "功率" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
