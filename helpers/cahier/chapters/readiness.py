"""The checks that every chapter shares: nothing given is left unused, and no assumption is the sample's."""

import math
import os
from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from cahier.chapters.definitions import Opened
from cahier.chapters.studies import Convention, Illustration, Study
from cahier.errors import InputError, quoted
from cahier.inputs.parameters import check_parameters, input_files
from cahier.inputs.paths import split_sheet
from cahier.inputs.units import scale_of
from cahier.language import Objection, Text, amount, joined, number, tr

ROUNDING = 1e-6  # an effect under this share of the figure is none


def _files(opened: Opened) -> dict[str, str]:
    return {
        name: os.path.realpath(split_sheet(path)[0])
        for name, path in input_files(vars(opened.study.p)).items()
    }


def file_notes(opened: Opened) -> list[str]:
    """What the readers reported of the user's files."""
    return [note for path in _files(opened).values() for note in opened.audit.notes.get(path, ())]


def mixed_units(opened: Opened) -> Iterator[Objection]:
    """Nothing is converted, so the files and the parameter `unit` must agree on thousands and millions."""
    stated: dict[int, Text] = {}
    unit = opened.study.p.unit
    if unit and (scale := scale_of(unit)):
        stated[scale] = Text("the parameter unit says {text}", text=quoted(unit, 60))
    for path in _files(opened).values():
        for (name, text), scale in opened.audit.scales.get(path, {}).items():
            stated.setdefault(scale, Text("{name} says {text}", name=name, text=quoted(text, 60)))
    if len(stated) > 1:
        yield Objection(
            "The amounts may not all be in one unit: {sources}. Nothing is converted: put them in one unit, "
            "and name it in the parameter unit.",
            check="mixed_units",
            sources=joined(list(stated.values()), "; "),
        )


def unused_parameters(opened: Opened) -> Iterator[Objection]:
    """Parameters that were set to no effect. Call it last: a file counts as unused until it is opened."""
    study, defaults = opened.study, check_parameters(opened.entry.defaults)
    unopened = {
        name: Text("this study never reads that file")
        for name, path in _files(opened).items()
        if path not in opened.audit.files
    }
    for name, reason in (unopened | dict(study.idle())).items():
        if name not in defaults or getattr(study.p, name) != defaults[name]:
            yield unused(name, reason)


def unused(name: str, reason: str) -> Objection:
    return Objection(
        "The parameter {name} was given and has no effect: {reason}. Remove it, or give what it needs.",
        check=f"unused_{name}",
        name=name,
        reason=reason,
    )


def illustration_effects(study: Study) -> dict[str, float]:
    """For each illustration that the user left, what it adds to the figure. NaN if that cannot be measured."""
    effects, idle = {}, study.idle()
    for name, assumption in study.assumptions.items():
        if isinstance(assumption, Illustration) and name not in study.given and name not in idle:
            try:
                effects[name] = study.effect(name, assumption.against)
            except InputError:
                effects[name] = math.nan
    return effects


def moving(study: Study, effects: Mapping[str, float]) -> list[str]:
    """The illustrations that move the figure, the weightiest first."""
    names = [n for n, effect in effects.items() if not abs(effect) <= ROUNDING * abs(study.figure)]
    return sorted(names, key=lambda name: -abs(effects[name]))


def sample_assumption(study: Study, name: str, effect: float) -> Objection:
    """The objection to one illustration. `borrowed` puts several in one sentence."""
    return Objection(
        "{assumption} is the sample's, not yours.",
        check=name,
        assumption=_with_effect(study, name, effect),
    )


def borrowed(study: Study, effects: Mapping[str, float]) -> Text:
    return Text.plural(
        "The figure rests on an assumption of the sample: {names}. Set it, even to the same value.",
        "The figure rests on {count} assumptions of the sample: {names}. Set each, even to the same value.",
        len(effects),
        names=joined((_with_effect(study, *item) for item in effects.items()), "; "),
    )


def _with_effect(study: Study, name: str, effect: float) -> Text:
    assumption = study.assumptions[name]
    assert isinstance(assumption, Illustration)
    value = _shown(getattr(study.p, name), assumption)
    if math.isnan(effect):
        return Text("{name} = {value}", name=name, value=value)
    return Text(
        "{name} = {value} ({effect} against {other})",
        name=name,
        value=value,
        effect=_Signed(effect, study.figure_spec),
        other=_shown(assumption.against, assumption),
    )


class _Signed:
    """A change of the figure, written in the language of the sentence that holds it."""

    def __init__(self, value: float, spec: str) -> None:
        self.value, self.spec = value, spec

    def __format__(self, _: str) -> str:
        text = amount(self.value) if self.spec == "amount" else number(self.value, self.spec)
        return "+" * (self.value > 0) + text


class _Value(_Signed):
    def __format__(self, _: str) -> str:
        return number(self.value, ",.10g" if self.spec == "g" else self.spec)


def _shown(value: Any, assumption: Convention) -> Any:
    if isinstance(value, bool):
        return Text("yes") if value else Text("no")
    if isinstance(value, int | float):
        year = isinstance(value, int) and 1900 <= value <= 2200 and assumption.spec == "g"
        return str(value) if year else _Value(value, assumption.spec)
    if isinstance(value, dict):
        value = [f"{key}: {item}" for key, item in value.items()]
    if isinstance(value, list):
        value = ", ".join(map(str, value))
    return value or Text("not set")


def assumptions_table(study: Study, effects: Mapping[str, float]) -> pd.DataFrame:
    """Each assumption that acts, its value, and whose it is, in the current language."""
    rows, idle = {}, study.idle()
    for name, assumption in study.assumptions.items():
        if not assumption.label or name in idle:
            continue
        if name in study.given:
            source = Text("Set for this study")
        elif not isinstance(assumption, Illustration):
            source = Text("Neutral default")
        elif name in effects and name not in moving(study, effects):
            source = Text("The sample's, with no effect here")
        else:
            source = Text("The sample's")
        value = _shown(getattr(study.p, name), assumption)
        rows[tr(assumption.label)] = (
            name,
            format(tr(value) if isinstance(value, str) else value),
            source,
        )
    columns = [Text("Parameter"), Text("Value"), Text("Source")]
    table = pd.DataFrame(rows.values(), index=list(rows), columns=columns)
    return table.rename_axis(Text("Assumption"))
