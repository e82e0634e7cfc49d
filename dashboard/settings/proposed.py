"""The proposal for an uploaded log: on the unit's schematic, with the reader's corrections, and made into a unit."""

from dataclasses import dataclass, replace
from types import SimpleNamespace
from typing import Any, cast

from analytics.monitors.kinds import monitor_class
from analytics.proposal.proposal import MARGIN, Proposal, Proposer, open_choices
from analytics.proposal.search import equipment_models, role_units
from collectors.files.importing import import_files
from dashboard.components.basic import bullets, card, folded, notice, paragraph, row, stack, tabs
from dashboard.components.controls import url_choice, url_text
from dashboard.components.schematic import Tag, pointer, sheet
from dashboard.data.uploads import Upload, proposer_of, question_of, upload_of
from dashboard.framework.context import _, now, say, site, user
from dashboard.framework.markup import Children, Element
from dashboard.framework.urls import Query, url
from dashboard.framework.view import view_of
from dashboard.settings.editor import Editor
from dashboard.settings.fields import Fields
from plant.config.model import Plant
from plant.config.schema import keys_of
from plant.core.errors import InputError
from plant.core.samples import Signal

_NONE = "\u2013"
_AND = "\x1f"
"""Between the columns of one role, in an address."""


@dataclass(frozen=True)
class Choice:
    """The proposal, as far as the address corrects it."""

    upload: Upload
    proposer: Proposer
    proposal: Proposal
    rival_kinds: list[str]

    @classmethod
    def of(cls, query: Query) -> "Choice":
        upload = upload_of(query)
        proposer = proposer_of(upload)
        ranked = proposer.ranked()
        kind = query.choice("kind", [*(each.kind for each in ranked), *equipment_models()])
        proposed = proposer.propose(kind) or Proposal(kind, {}, {}, {})
        rivals = [each.kind for each in ranked[1:] if each.score > ranked[0].score - 2 * MARGIN]
        return cls(upload, proposer, _corrected(proposed, proposer, query), [] if query.text("kind") else rivals)

    def problem(self) -> str:
        """What keeps these roles from being stored, if anything."""
        used = [column for columns in self.proposal.roles.values() for column in columns]
        if not used:
            return _("The file does not seem to hold such a unit. Choose another kind, or give the roles yourself.")
        if len(set(used)) < len(used):
            return _("One column is chosen for two signals. Give each its own.")
        for role, columns in self.proposal.roles.items():
            takes = role_units(self.proposal.kind)[role]
            for column in columns:
                if not self.proposer.columns.read(column, self.unit(column) or "1", takes):
                    example = takes[0].replace("fraction", "%")
                    return _("“{column}” needs a unit like {example}.", column=column, example=example)
        return ""

    def unit(self, column: str) -> str:
        return self.proposer.columns.units[column] or self.proposal.units.get(column, "")


def _corrected(proposal: Proposal, proposer: Proposer, query: Query) -> Proposal:
    """A column that is moved to another role changes places with the one that had it."""
    known, roles = proposer.columns.units, dict(proposal.roles)
    chosen = {role: text for role in role_units(proposal.kind) if (text := query.text(f"role.{role}"))}
    for role, text in chosen.items():
        columns = tuple(name for name in text.split(_AND) if name in known)
        for other in [each for each in roles if each not in chosen and roles[each] == columns]:
            roles[other] = roles.get(role, ())
        roles[role] = columns
    roles = {role: columns for role, columns in roles.items() if columns}
    units = {}
    for role, columns in roles.items():
        for column in (each for each in columns if not known[each]):
            fitting = [each.unit for each in proposer.columns.readings(column, role_units(proposal.kind)[role])]
            guess = proposal.units.get(column) if proposal.units.get(column) in fitting else next(iter(fitting), "")
            units[column] = query.text(f"unit.{column}").strip() or guess or ""
    rivals = {
        role: own
        for role, own in proposal.rivals.items()
        if role not in chosen and roles.get(role) == proposal.roles[role]
    }
    settings = dict(proposal.settings)
    if proposal.kind == "exchanger":
        steam = "steam-heated" if roles.keys() & {"steam_temperature", "steam_pressure"} else "counterflow"
        settings["arrangement"] = "condenser" if "condensing_temperature" in roles else steam
    return replace(proposal, roles=roles, units=units, rivals=rivals, settings=settings)


def proposal_cards(query: Query) -> Children:
    choice = Choice.of(query)
    proposal, problem = choice.proposal, choice.problem()
    plain = {name: texts for name, texts in query.parameters.items() if not name.startswith(("role.", "unit."))}
    address = {kind: Query(query.path, plain).url(kind=kind) for kind in equipment_models()}
    closure = None if problem else choice.proposer.closure(proposal)
    verdict = problem or say(choice.proposer.verdict(proposal))
    stated = {column: unit for column, unit in proposal.units.items() if not query.text(f"unit.{column}")}
    open_ones = [
        *(_("It could also be this kind of unit: {kind}.", kind=_(view_of(kind).title)) for kind in choice.rival_kinds),
        *map(say, open_choices(replace(proposal, units=stated))),
    ]
    if not choice.upload.log().dated:
        problem = question_of("start")
    onward = Element(
        "a", _("Go on with these roles"), href=query.url("/start/unit", kind=proposal.kind), className="button primary"
    )
    doubtful = choice.problem() or (closure and not closure.closed)
    return [
        tabs([(_(view_of(kind).title), own) for kind, own in address.items()], address[proposal.kind]),
        card(
            None,
            notice(Element("strong", verdict), tone="problem" if doubtful else "note"),
            _schematic(choice),
            open_ones and [Element("h2", _("What the data cannot decide")), bullets(open_ones)],
            problem and problem != verdict and notice(problem, tone="problem"),
            not problem and row(onward),
        ),
        card(_("Correct the roles"), _roles(choice, query)),
    ]


def _roles(choice: Choice, query: Query) -> Children:
    proposal, units = choice.proposal, choice.proposer.columns.units
    labels = monitor_class(proposal.kind).labels

    def control(role: str) -> Element:
        columns = proposal.roles.get(role, ())
        groups = [own for own in (columns, *proposal.roles.values()) if own is columns or len(own) > 1]
        options = {_AND.join(own) or _NONE: ", ".join(own) or _("Not in the file") for own in groups}
        options |= {name: f"{name} [{unit}]" if unit else name for name, unit in units.items()} | {
            _NONE: _("Not in the file")
        }
        bare = [
            url_text(_("Unit of {column}", column=name), query, f"unit.{name}", choice.unit(name))
            for name in columns
            if not units[name]
        ]
        return Element("div", url_choice(_(labels.get(role, role)), query, f"role.{role}", options), bare, key=role)

    every = role_units(proposal.kind)
    filled, empty = ([control(role) for role in every if (role in proposal.roles) == side] for side in (True, False))
    others = Element("div", empty, className="settings-grid")
    return [Element("div", filled, className="settings-grid"), folded(_("Other roles"), others) if filled else others]


def _schematic(choice: Choice) -> Element:
    """The kind's own drawing, with a column's name and its usual value in each tag."""
    proposal = choice.proposal
    model, labels = equipment_models()[proposal.kind], monitor_class(proposal.kind).labels
    signals = cast(Any, model.model_fields["signals"].annotation).model_construct(**proposal.roles)
    equipment = model.model_construct(name="", kind=proposal.kind, signals=signals, **proposal.settings)
    # The unit does not exist yet. A drawing asks only for its keys, and for which roles and results it has.
    shapes = view_of(proposal.kind).schematic(
        cast(Any, SimpleNamespace(equipment=equipment, wiring=proposal.roles, results={}))
    )
    tags = [shape for shape in shapes if isinstance(shape, Tag) and shape.name in proposal.roles]

    def box(number: int, tag: Tag) -> Element:
        columns = proposal.roles[tag.name]
        usual = choice.proposer.usual(columns[0], choice.unit(columns[0]))
        return Element(
            "div",
            Element("span", Element("i", number), tag.label or _(labels.get(tag.name, tag.name)), className="label"),
            Element("b", ", ".join(columns), tag.name in proposal.rivals and " ?"),
            Element("small", say(usual)),
            className="tag open" if tag.name in proposal.rivals else "tag",
            style=tag.position,
        )

    pointers = (pointer(tag, number) for number, tag in enumerate(tags, 1))
    boxes = (box(*each) for each in enumerate(tags, 1))
    return Element("div", sheet(_(view_of(proposal.kind).title), [*shapes, *pointers], boxes), className="schematic")


class UnitFromLog(Editor):
    """The form for the rest of a proposed unit. Saving it also stores the log."""

    skipped = ("signals", "kind")

    def __init__(self, store: str, query: Query) -> None:
        super().__init__(store, keys_of(Plant)["equipment"], None, query.url("/start/log"))
        self._choice = Choice.of(query)
        if problem := self._choice.problem():
            raise InputError(problem)
        kind, taken = self._choice.proposal.kind, {unit.name for unit in site().plant.equipment}
        name = next(each for number in range(1, len(taken) + 2) if (each := f"{kind}{number}") not in taken)
        settings = {
            key if key != "liquid" else "liquid.name": text for key, text in self._choice.proposal.settings.items()
        }
        self.draft.texts |= {"kind": kind, "name": name, **settings}

    def cards(self, fields: Fields) -> Children:
        words = _("The fields with a star are needed. The others can wait: you can change all of them later.")
        roles = keys_of(keys_of(self.model)["signals"].model({}))
        empty = [key for name, key in roles.items() if name not in self._choice.proposal.roles]
        how = paragraph(_("A role that the log lacks can be given a constant, like 10 kg/s."), muted=True)
        others = Element(
            "details",
            Element("summary", _("Other roles")),
            stack(how, fields.keys(empty, "signals")),
            open=any(path.startswith("signals") or not path for path in self.draft.errors),
        )
        return card(None, paragraph(words), fields.table(self.model), others)

    def values(self) -> dict[str, Any]:
        names = self._names()
        roles = {role: tuple(names[column] for column in own) for role, own in self._choice.proposal.roles.items()}
        values = super().values()
        logged = replace(self._choice.proposal, roles=roles).table("")["signals"]
        return values | {"signals": {**logged, **values.get("signals", {})}}

    def remarks(self, plant: Plant) -> list[str]:
        return []  # its signals are not stored yet, and would all be reported as unknown

    def before_saving(self) -> None:
        upload, names = self._choice.upload, self._names()
        signals = {column: Signal(name, self._choice.unit(column)) for column, name in names.items()}
        import_files(
            site(),
            {upload.name: upload.path},
            upload.options,
            signals=signals,
            equipment=self._name(),
            user=user().name,
            now=now(),
        )

    def after_saving(self) -> str:
        return url("/start/history", name=self._name())

    def _name(self) -> str:
        return self.draft.text("name").strip()

    def _names(self) -> dict[str, str]:
        """The signal that each column becomes. A name like AI0 that another unit or a device has is not shared."""
        plant = site().plant
        taken = {*plant.device_signals(), *(name for unit in plant.equipment for name in unit.signals.names())}
        columns = [column for own in self._choice.proposal.roles.values() for column in own]
        return {column: f"{self._name()}_{column}" if column in taken else column for column in columns}
