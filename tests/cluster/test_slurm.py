"""The job scripts, on a private one-node SLURM that listens on loopback alone."""

import contextlib
import json
import os
import pty
import shutil
import socket
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
import pytest
from manual_pages import Page
from manual_reader import Reader

JOBS = Path(__file__).parents[2] / "jobs"
CONFIGURATION = """
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
AuthInfo=socket={home}/munge.socket
SlurmUser=root
StateSaveLocation={home}/state
SlurmdSpoolDir={home}/spool
TmpFS={home}
SlurmctldPidFile={home}/slurmctld.pid
SlurmdPidFile={home}/slurmd.pid
SlurmctldLogFile={home}/slurmctld.log
SlurmdLogFile={home}/slurmd.log
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_min_interval=0,sched_interval=1
SlurmdParameters=config_overrides
NodeName=localhost NodeAddr=127.0.0.1 CPUs=4
PartitionName=test Nodes=ALL Default=YES State=UP
"""


def free_ports(count):
    with contextlib.ExitStack() as stack:
        servers = [
            stack.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(count)
        ]
        return [server.getsockname()[1] for server in servers]


class Slurm:
    def __init__(self, home, program):
        outside = {name: text for name, text in os.environ.items() if "SLURM" not in name}
        self.environment = outside | {"SLURM_CONF": f"{home}/slurm.conf", "COSINK": str(program)}

    def __call__(self, *command, check=True, cwd=None, **variables):
        done = subprocess.run(
            list(map(str, command)),
            env=self.environment | variables,
            cwd=cwd,
            capture_output=True,
            text=True,
            timeout=60,
            check=False,
        )
        assert not check or done.returncode == 0, done.stderr
        return done.stdout.strip()

    def job(self, number):
        fields = self("scontrol", "--oneliner", "show", "job", number).split()
        return dict(field.split("=", 1) for field in fields if "=" in field)

    def is_idle(self):
        return not self("squeue", "--noheader")


@contextlib.contextmanager
def daemon(*command, env=None):
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command, env=env, **quiet) as process:
        try:
            yield
        finally:
            process.terminate()


@pytest.fixture(scope="module")
def slurm(program, wait_for):
    if os.geteuid() != 0 or not all(map(shutil.which, ["munged", "slurmctld", "slurmd"])):
        pytest.skip("a private SLURM needs root, munge and slurm-wlm")
    with contextlib.ExitStack() as stack:
        # Not under pytest's folder, whose path may be too long for a socket.
        home = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="slurm-")))
        home.chmod(0o755)
        (home / "slurm.conf").write_text(CONFIGURATION.format(home=home, ports=free_ports(2)))
        (home / "munge.key").touch(0o600)
        (home / "munge.key").write_bytes(os.urandom(128))
        files = [f"--{kind}-file={home}/munge.{kind}" for kind in ("key", "log", "pid", "seed")]
        stack.enter_context(daemon("munged", "-F", f"--socket={home}/munge.socket", *files))
        wait_for((home / "munge.socket").exists)

        slurm = Slurm(home, program)
        stack.enter_context(daemon("slurmctld", "-D", env=slurm.environment))
        stack.enter_context(daemon("slurmd", "-D", "-N", "localhost", env=slurm.environment))
        wait_for(lambda: slurm("sinfo", "-h", "-o", "%t", check=False) == "idle", pause=0.2)
        yield slurm
        slurm("scancel", "--partition=test")
        wait_for(slurm.is_idle, pause=0.2)


def test_signalled_job_requeues_itself_and_ends_as_an_unbroken_run(
    slurm, clouds, cosink, bits, wait_for, tmp_path
):
    command = [clouds / "x.npy", clouds / "y.npy", "--method", "sinkhorn", "--samples", 12000]
    command += ["--eps", 0.1, "--json"]
    cosink("solve", *command, "--out", tmp_path / "unbroken.h5", ranks=2)

    command += ["--out", "result.h5", "--checkpoint-every", 0]
    job = slurm("sbatch", "--parsable", JOBS / "cpu.sbatch", *command, cwd=tmp_path)
    wait_for((tmp_path / f"cosink-{job}.checkpoint.h5").exists)
    slurm("scancel", "--signal=USR1", job)
    wait_for(lambda: slurm.job(job)["JobState"] not in ("RUNNING", "COMPLETING"), pause=0.1)
    assert (slurm.job(job)["JobState"], slurm.job(job)["Restarts"]) == ("PENDING", "1")
    time.sleep(2)  # slurmd refuses a credential from the second in which it revoked the last.
    slurm("scontrol", "update", f"jobid={job}", "StartTime=now")  # A requeue holds it for minutes.
    wait_for(slurm.is_idle, seconds=120, pause=0.1)

    log = (tmp_path / f"cosink-{job}.log").read_text()
    assert slurm.job(job)["JobState"] == "COMPLETED", log
    assert "stopped on request" in log
    [report] = [json.loads(line) for line in log.splitlines() if line.startswith("{")]
    assert (report["resumed"], report["ranks"]) == (True, 2)
    assert bits(tmp_path / "result.h5") == bits(tmp_path / "unbroken.h5")


def test_sweep_solves_once_for_each_eps(slurm, solve, clouds, wait_for, tmp_path):
    command = [clouds / "x.npy", clouds / "y.npy", "--samples", 200]
    submit = ["sbatch", "--array=0-1", JOBS / "sweep.sbatch", *command]
    slurm(*submit, cwd=tmp_path, EPS="2 0.5", SWEEP="sweep")
    wait_for(slurm.is_idle, pause=0.1)
    for eps in (2, 0.5):
        report = json.loads((tmp_path / f"sweep/eps-{eps}.json").read_text())
        assert report["value"] == pytest.approx(solve(*command, "--eps", eps)["value"], rel=2e-3)
        assert (tmp_path / f"sweep/eps-{eps}.h5").exists()


def test_the_tutorials_job_prints_what_it_shows(slurm, program, tmp_path):
    [job] = [e for e in Page("docs/tutorials/snapshots.md").examples() if "slurm" in e.marks]
    reader = Reader(tmp_path, program, slurm.environment)
    reader.follow(job)
    [log] = reader.folder.glob("job/cosink-*.log")
    assert "2 ranks of" in log.read_text()
    assert np.load(reader.folder / "job/excess.npy").shape == (400,)


def test_a_job_that_lost_a_node_is_requeued(slurm, wait_for, tmp_path):
    lost = tmp_path / "lost"
    lost.write_text("#!/bin/sh\nexit 69\n")
    lost.chmod(0o700)
    job = slurm("sbatch", "--parsable", JOBS / "cpu.sbatch", cwd=tmp_path, COSINK=str(lost))
    wait_for(lambda: slurm.job(job)["Restarts"] == "1", pause=0.1)
    slurm("scancel", job)


def test_the_prompt_of_srun_pty_gives_a_plain_run(slurm, program, tmp_path):
    """An srun typed there still joins its ranks, even behind a script."""
    (tmp_path / "x.csv").write_text("0\n1\n")
    solve = f"{program} solve x.csv x.csv --json --quiet"
    typed = f"{program} --help >help; {solve} >plain; "
    typed += f"srun --overlap --mpi=pmix -n 2 sh -c '{solve}; true' >joined </dev/null; exit\n"
    keyboard, terminal = pty.openpty()
    command = ["srun", "-n", "2", "--overlap", "--pty", "bash", "--norc", "-i"]
    streams = {"stdin": terminal, "stdout": terminal, "stderr": terminal}
    with subprocess.Popen(command, env=slurm.environment, cwd=tmp_path, **streams) as shell:
        try:
            os.write(keyboard, typed.encode())
            shell.wait(60)
        finally:
            shell.kill()
            os.close(keyboard)
            os.close(terminal)
    assert "Usage" in (tmp_path / "help").read_text()
    assert json.loads((tmp_path / "plain").read_text())["ranks"] == 1
    assert json.loads((tmp_path / "joined").read_text())["ranks"] == 2
