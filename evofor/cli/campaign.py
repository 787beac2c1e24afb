"""`evofor campaign`"""

import argparse
import sys
from collections.abc import Callable
from pathlib import Path

from evofor.campaign.runs import Campaign
from evofor.campaign.spec.grid import load_campaign, shipped_campaigns
from evofor.campaign.status import (
    RunStatus,
    Survey,
    campaign_status,
    count_states,
    require_manifest,
)
from evofor.cli import campaign_text
from evofor.cli.campaign_text import campaign_progress, counted
from evofor.errors import InputError, Stopped
from evofor.slurm.profile import load_profile

Action = Callable[[argparse.Namespace], int]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(title="actions", metavar="ACTION", required=True)
    named = f"a TOML file, or one of: {', '.join(shipped_campaigns())}"

    def add(name: str, action: Action, summary: str) -> argparse.ArgumentParser:
        command = actions.add_parser(name, help=summary, description=summary)
        command.set_defaults(action=action)
        if name in ("status", "cancel"):
            text = f"{named}; by default, the one last started in DIR"
            command.add_argument("campaign", nargs="?", metavar="CAMPAIGN", help=text)
        else:
            command.add_argument("campaign", metavar="CAMPAIGN", help=named)
        text = "the campaign's folder; finished runs are DIR/runs/*.h5"
        command.add_argument("-o", "--output", required=name != "plan", metavar="DIR", help=text)
        # All but `run` take the profile, so that one command line serves them all.
        if name != "run":
            text = "the site's Slurm settings" + ("" if name == "submit" else "; checked, not used")
            command.add_argument("--profile", metavar="SITE.toml", help=text)
        if name in ("plan", "status"):
            command.add_argument("--json", action="store_true", help="print one JSON object")
        if name in ("run", "submit"):
            command.add_argument("-q", "--quiet", action="store_true", help="show no progress")
        return command

    add("plan", _plan, "list the runs, and estimate core time and disk; writes nothing")
    run = add("run", _run, "do the unfinished runs on this machine's cores")
    run.add_argument("--workers", type=int, metavar="N", help="cores to use (default: all)")
    submit = add("submit", _submit, "submit the unfinished runs to Slurm as job arrays")
    choice = submit.add_mutually_exclusive_group()
    choice.add_argument("--dry-run", action="store_true", help="only print the job script")
    choice.add_argument("--wait", action="store_true", help="follow them, and fail if one fails")
    add("status", _status, "show which runs are finished, running, queued or failed")
    add("cancel", _cancel, "checkpoint and stop everything that is queued or running in DIR")


def main(args: argparse.Namespace) -> int:
    args.profile = load_profile(getattr(args, "profile", None))
    if args.output == "":
        raise InputError("-o needs the name of a folder")
    return args.action(args)


def _plan(args: argparse.Namespace) -> int:
    campaign = load_campaign(args.campaign)
    if args.output:
        statuses = Survey(Path(args.output), campaign).statuses
    else:
        statuses = [RunStatus(run, "not started") for run in campaign.runs]
    print((campaign_text.plan_json if args.json else campaign_text.plan_text)(campaign, statuses))
    return 0


def _run(args: argparse.Namespace) -> int:
    from evofor.campaign.local.run import run_campaign
    from evofor.engine.launcher import current_world

    with (world := current_world()).guard():
        campaign = world.on_master(lambda: load_campaign(args.campaign))
    with campaign_progress(args.quiet) as progress:
        statuses = run_campaign(campaign, args.output, args.workers, progress=progress)
    return _conclude(args.output, campaign, statuses) if world.rank == 0 else 0


def _submit(args: argparse.Namespace) -> int:
    from evofor.campaign.slurm.submit import job_scripts, submit_campaign, wait_for_campaign

    campaign = load_campaign(args.campaign)
    if args.dry_run:
        scripts = job_scripts(campaign, args.output, args.profile)
        if scripts:
            print(scripts[0][1])
        jobs, arrays = sum(count for count, _ in scripts), len(scripts)
        note = f"would submit {counted(jobs, 'job')} in {counted(arrays, 'array')}"
        print(f"{note}; this is the first array's script" if arrays > 1 else note, file=sys.stderr)
        return 0
    submissions = submit_campaign(campaign, args.output, args.profile)
    for sent in submissions:
        print(
            f"submitted {counted(sent.runs, 'run')} in {counted(sent.jobs, 'job')} "
            f"as Slurm job {sent.job_id}; logs go to {sent.logs}",
            flush=True,
        )
    if not submissions:
        print("nothing to submit: every run is finished, queued or running", flush=True)
    if not args.wait:
        return 0
    try:
        with campaign_progress(args.quiet) as progress:
            statuses = wait_for_campaign(campaign, args.output, progress=progress)
    except KeyboardInterrupt:
        raise Stopped("no longer waiting; the jobs go on until `evofor campaign cancel`") from None
    return _conclude(args.output, campaign, statuses)


def _status(args: argparse.Namespace) -> int:
    campaign = load_campaign(args.campaign) if args.campaign else require_manifest(args.output)
    statuses = campaign_status(args.output, campaign)
    show = campaign_text.status_json if args.json else campaign_text.status_text
    print(show(args.output, campaign, statuses))
    return 0


def _cancel(args: argparse.Namespace) -> int:
    """CAMPAIGN is not read: a slip in the file must not keep anyone from stopping their jobs."""
    from evofor.campaign.slurm.cancel import cancel_campaign

    statuses = cancel_campaign(args.output)
    if any(status.under_way for status in statuses):
        print("evofor: some runs have not stopped yet; see `status`", file=sys.stderr)
    print(campaign_text.counts_line(count_states(statuses)))
    return int(any(status.under_way for status in statuses))


def _conclude(folder: str, campaign: Campaign, statuses: list[RunStatus]) -> int:
    unfinished = [status for status in statuses if status.state != "finished"]
    for line in campaign_text.failure_lines(unfinished):
        print(f"evofor: {line}", file=sys.stderr)
    if busy := sum(status.under_way for status in statuses):
        note = f"left alone, as queued or running elsewhere: {counted(busy, 'run')}"
        print(f"evofor: {note}", file=sys.stderr)
    print(campaign_text.summary_text(folder, campaign, statuses))
    return int(bool(unfinished))
