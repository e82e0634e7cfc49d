"""Have history computed again, by the worker that is running or else right here."""

import time
from collections.abc import Callable, Sequence

from analytics.worker.leases import Leases
from analytics.worker.scheduler import Scheduler
from analytics.worker.unit import unit_job
from plant.core import clock
from plant.core.errors import InputError
from plant.storage.journal import audit, checkpoints, units, workers
from plant.storage.journal.workers import SILENCE
from plant.storage.site import Site


def recompute(
    site: Site, names: Sequence[str], on_progress: Callable[[float], None] = lambda _share: None
) -> dict[str, str]:
    """Compute these units' history again, wait for it, and return each one's new revision."""
    with site.journal.write() as db:
        old = units.revisions(db)
        for name in names:
            checkpoints.request_recomputation(db, name, audit.SYSTEM, clock.now())
            units.set_progress(db, name, 0.0)
    leases = Leases(site.journal, "recompute", [unit_job(name) for name in names], clock.now)
    scheduler = Scheduler(site, leases, clock.now)
    try:
        while True:
            with site.journal.read() as db:
                published = [units.published(db, name)[name] for name in names]
                others = [w for w in workers.listed(db) if w.name != leases.name and clock.now() - w.seen < SILENCE]
            if errors := [each.error for each in published if each.error]:
                raise InputError("\n".join(errors))
            done = {s.equipment: s.revision for s in published if s.revision and s.revision != old.get(s.equipment)}
            on_progress(sum(1.0 if s.equipment in done else s.progress or 0.0 for s in published) / max(len(names), 1))
            if len(done) == len(published):
                return done
            if others:
                leases.leave()
                time.sleep(0.5)
            else:
                leases.renew()
                scheduler.cycle()
    finally:
        leases.leave()
