"""The steps from a snapshot to a plan. The planning itself is in `shelfwise.planning`."""

import datetime as dt
from dataclasses import replace

import pandas as pd

from shelfwise.expectations import daily
from shelfwise.expectations.rules import holds
from shelfwise.planning import engine
from shelfwise.planning.inputs.chain import Chain
from shelfwise.tasks.baskets import Drafts
from shelfwise.tasks.notices import announce
from shelfwise.tasks.steps import apply_checks, as_task, say, step, timed
from shelfwise.tasks.workers import Workers
from shelfwise.warehouse.outputs import check_scope, in_scope
from shelfwise.warehouse.runs import Run
from shelfwise.warehouse.snapshot import Snapshot


@step("check", "Checking the inputs")
def check_inputs(run: Run, snapshot: Snapshot, plan_date: dt.date) -> pd.DataFrame:
    findings = daily.check(snapshot, plan_date)
    apply_checks(run, findings)
    # The other suites tell of single series, and would call for someone every day.
    odd = findings.suite.str.fullmatch("newest_day|own_.*") & (findings.severity != "ok")
    if run.flow == "daily":
        texts = in_scope(findings[odd], run).example.tolist()
        announce(run, "check_not_met", texts, "The table `checks` has them all.")
    # The engine holds a faulty item by itself, with a reason that names the remedy.
    return holds(findings[findings.suite != "items"])


@step("learn", "Learning the chain's patterns")
def learn_chain(
    run: Run, snapshot: Snapshot, plan_date: dt.date, held: pd.DataFrame
) -> tuple[Chain, engine.Patterns]:
    context = replace(snapshot.context(plan_date), held=held, is_backfill=bool(run.parent_id))
    chain = Chain.build(snapshot.survey(plan_date), context, plan_date, run.settings)
    check_scope(run, chain.series)
    reference = chain.reference()
    return chain, engine.learn_patterns(reference, snapshot.history(reference.series, plan_date))


plan_shard = as_task(engine.draft_shard, "plan-shard")


def plan_shards(
    run: Run, snapshot: Snapshot, chain: Chain, patterns: engine.Patterns, workers: Workers
) -> Drafts:
    """One task a shard. A shard's rows are read only when a worker is nearly ready for them."""
    wanted, date = in_scope(chain.series, run), chain.whole.plan_date
    groups = groups_for(wanted, chain, run.settings.shard_size)
    jobs = (
        {"shard": s, "history": snapshot.extract(s.bare.series, date), "patterns": patterns}
        for s in map(chain.unread_shard, groups)
    )
    drafts = Drafts(chain)
    with timed(run, "solve", f"Planning {len(wanted):,} series"):
        for part, draft in enumerate(workers.map(plan_shard, jobs)):
            drafts.add(run, draft)
            say(f"Planned shard {part + 1} of {len(groups)}", passing=True)
    return drafts


def groups_for(wanted: pd.DataFrame, chain: Chain, size: int) -> list[list[str]]:
    """The shards' skus, less those that are neither wanted nor planned jointly with one."""
    asked = set(wanted.sku.unique())
    needed = asked | set(chain.series.sku[chain.series.joint_group.notna()])
    groups = [group for group in chain.sku_groups(size) if asked.intersection(group)]
    return [[sku for sku in group if sku in needed] for group in groups]
