"""Fields from different events must fit together. A change that does not fit is kept, and is not in effect."""

from pydantic import ValidationError

from hinterland.errors import Fault, InputError, NotInEffectError
from hinterland.facts import FactLog, Facts
from hinterland.facts.trips import CHANGED
from hinterland.validation import M, faults_of


def coherent(model: type[M], name: str, facts: Facts) -> M:
    """The record of a booking, without the changes that do not fit it. Raises InputError if that does not help."""
    try:
        return _whole(model, name, facts)
    except InputError:
        kept = Facts(FactLog(facts.log.start))
    for fact in facts.log.facts:
        trial = kept.including([fact])
        if fact.kind != CHANGED or trial.opened_with is None or not misfits(model, name, trial):
            kept = trial
    return _whole(model, name, kept)


def misfits(model: type[M], name: str, facts: Facts) -> tuple[Fault, ...]:
    try:
        _whole(model, name, facts)
    except InputError as error:
        return error.faults
    return ()


def refuse_misfit(model: type[M], name: str, before: Facts, after: Facts) -> None:
    """Tell the sender of a change that has no effect because it does not fit."""
    if before.opened_with is None or not (faults := misfits(model, name, after)):
        return
    if coherent(model, name, before) == coherent(model, name, after):
        raise NotInEffectError(*(Fault(f"data.{fault.place}", fault.cause) for fault in faults))


def _whole(model: type[M], name: str, facts: Facts) -> M:
    try:
        return model.model_validate({"id": name, **facts.values})
    except ValidationError as error:
        raise InputError(*faults_of(error)) from None
