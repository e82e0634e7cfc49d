"""The report of a period, made from the stores."""

from collections.abc import Sequence

from flask import Flask

from analytics.reporting.facts import Facts
from dashboard.data.campaigns import Owner, owners
from dashboard.data.events import events_of
from dashboard.framework.context import _, now, site, speaking
from dashboard.reports.content import Chapter, period_report, summary_report
from plant.core import clock
from plant.core.clock import DAY, HOUR
from plant.core.errors import InputError
from plant.i18n.language import Language
from plant.storage.journal import campaigns, units
from plant.storage.site import Site


def period_facts(start: int | None, end: int | None, only: Sequence[str]) -> Facts:
    span = period_span(start, end, only)
    with site().journal.read() as db:
        return Facts.read(db, site().plant, span, now(), only)


def period_span(start: int | None, end: int | None, only: Sequence[str]) -> tuple[int, int]:
    """The span that was asked for. By default, it is the seven days up to the newest data."""
    if end is None:
        end = newest_data(only) if start is None else now() + 1
    if start is not None and end <= start:
        raise InputError(_("“To” must lie after “From”."))
    return end - 7 * DAY if start is None else start, end


def newest_data(only: Sequence[str]) -> int:
    """The end of the data of these units, or of all. For a plant that is running, it is now."""
    with site().journal.read() as db:
        statuses = [each.status for each in units.published(db).values() if each.status]
        last = [each for name in only for each in campaigns.listed(db, name, last=1)]
        last += [] if only else campaigns.listed(db, last=1)
    times = [status.time or 0 for status in statuses if not only or status.equipment in only]
    times += [campaign.end for campaign in last]
    if not only:
        polled = [device.signals[0].name for device in site().plant.devices if device.signals]
        names = polled if polled or times else list(site().signals())
        times += [sample.time for sample in site().store.latest(names).values()]
    newest = max(times, default=0)
    return newest + 1 if 0 < newest < now() - HOUR else now() + 1


def stored_report(facts: Facts, only: Sequence[str]) -> str:
    chapters = [_chapter(name, facts) for name in owners() if not only or name in only]
    filled = [chapter for chapter in chapters if chapter.owner.unit or chapter.campaigns]
    return period_report(site().plant, (facts.start, facts.end), filled, facts.alarms, facts.notes, known=facts)


def report_outside_dashboard(
    opened: Site, language: Language, start: int | None, end: int | None, only: Sequence[str], *, summary: bool = False
) -> str:
    """The same report as on the Reports page, for a process that serves no pages."""
    context = Flask(__name__)
    context.config.update(SITE=opened, CLOCK=clock.now)
    with context.app_context(), speaking(language):
        known = [*owners(), *(device.name for device in opened.plant.devices)]
        for name in (name for name in only if name not in known):
            raise InputError(f'There is no equipment "{name}". There is: {", ".join(known)}.')
        facts = period_facts(start, end, only)
        return summary_report(opened.plant, facts) if summary else stored_report(facts, only)


def _chapter(name: str, facts: Facts) -> Chapter:
    return Chapter(
        Owner.named(name),
        [campaign for campaign in facts.campaigns if campaign.equipment == name],
        facts.statuses.get(name),
        [advice for advice in facts.advice if advice.equipment == name],
        events_of(site(), [name], facts.start, facts.end),
    )
