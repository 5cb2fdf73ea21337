//! Workers behind a launcher, which here is a shell script. `scripts/test-slurm` uses a real cluster.

use gearcell_tests::{Run, Sandbox, cells, is_running, signal, wait_for};
use rustix::process::Signal;

use crate::{ENDLESS, doubled, wait_for_layout};

/// Each job adds its process id to the file `jobs`, and then runs `rest`.
fn with_launcher(netlist: &str, rest: &str) -> Sandbox {
    let sandbox = Sandbox::new(netlist);
    sandbox.write("my launcher", &format!("echo $$ >> jobs\necho 'Job <1> is submitted'\n{rest}\n"));
    sandbox.write("gearcell.toml", "launcher = \"sh 'my launcher'\"\n");
    sandbox.write("jobs", "");
    sandbox
}

fn jobs(sandbox: &Sandbox) -> Vec<u32> {
    sandbox.read("jobs").lines().map(|pid| pid.parse().unwrap()).collect()
}

#[test]
fn jobs_get_the_clients_environment_and_their_wait_is_not_part_of_the_budget() {
    let sandbox = with_launcher(&cells(&["INV", "NAND2"]), "sleep \"$QUEUE\" && exec \"$@\"");
    sandbox.status();
    let report =
        Run::of(sandbox.command("build lib.cdl --json --time-limit 0.5 --jobs 3").env("QUEUE", "3")).expect(0).report();
    assert!(report.cells.iter().all(|variant| variant.status.name() == "optimal"));
    assert_eq!(jobs(&sandbox).len(), 3);
    wait_for("the jobs' end", || (!jobs(&sandbox).into_iter().any(is_running)).then_some(()));
    assert_eq!(crate::solved(&sandbox.build("--launcher local --time-limit 0.5")), [""; 0]);
}

#[test]
fn a_lost_job_is_launched_again_and_a_cancelled_build_ends_its_jobs() {
    let sandbox = with_launcher(&doubled(&["DFF"]), "exec \"$@\"");
    // Under a budget of work the search has a single turn. A job that dies between two turns loses nothing.
    let build = sandbox.start(&format!("build lib.cdl --json {ENDLESS} --set search.work=1000000"));
    wait_for_layout(&sandbox, "DFF");
    signal(jobs(&sandbox)[0], Signal::KILL);
    let second = wait_for("another job", || jobs(&sandbox).get(1).copied());
    assert_eq!((sandbox.status().retried, sandbox.status().failed), (1, 0));
    drop(build);
    wait_for("the job's end", || (!is_running(second)).then_some(()));
}

#[test]
fn a_job_that_still_queues_is_asked_to_cancel() {
    let sandbox = with_launcher(
        &cells(&["INV"]),
        "trap 'echo cancelled > state; exit' TERM\necho queued > state\nwhile sleep 0.05; do :; done",
    );
    sandbox.write("state", "");
    let build = sandbox.start("build lib.cdl --offset 0");
    wait_for("the job", || (sandbox.read("state") == "queued\n").then_some(()));
    drop(build);
    wait_for("its cancelling", || (sandbox.read("state") == "cancelled\n").then_some(()));
}

#[test]
fn a_launcher_that_keeps_failing_is_quoted() {
    let sandbox = with_launcher(&cells(&["INV"]), "echo 'invalid partition' >&2\nexit 1");
    assert!(
        sandbox.run("build lib.cdl --offset 0").expect(1).stderr.contains("exited with status 1 (invalid partition)")
    );
    assert_eq!(jobs(&sandbox).len(), 4);
    assert!(
        sandbox
            .run("build lib.cdl --launcher no-such-launcher")
            .expect(1)
            .stderr
            .contains("cannot run `no-such-launcher`")
    );
}

#[test]
fn inside_an_allocation_slurm_is_not_told_of_that_job() {
    let sandbox = Sandbox::new(&cells(&["INV"]));
    let script =
        "#!/bin/sh\nenv | grep ^SLURM_ | sort > seen\nwhile [ \"${1#-}\" != \"$1\" ]; do shift; done\nexec \"$@\"\n";
    sandbox.write("bin/srun", script);
    Run::of(sandbox.command_for("chmod").args(["+x", "bin/srun"])).expect(0);
    let path = format!("{}:{}", sandbox.path("bin").display(), std::env::var("PATH").unwrap());
    let build = |options: &str| {
        let mut command = sandbox.command(&format!("build lib.cdl {options}"));
        command.env_clear().env("PATH", &path).env("GEARCELL_CACHE_DIR", &sandbox.cache);
        command.envs([("SLURM_JOB_ID", "7"), ("SLURM_JOBID", "7"), ("SLURM_NODELIST", "n1"), ("SLURM_ACCOUNT", "cad")]);
        Run::of(&mut command).expect(0);
        sandbox.read("seen")
    };
    assert_eq!(build("--offset 0 --launcher slurm"), "SLURM_ACCOUNT=cad\n");
    assert!(build("--offset 15 --launcher srun").contains("SLURM_JOB_ID=7\n"));
}
