"""Which of the inputs of a modal table each input of a load drives."""

from collections.abc import Sequence

from modalife.core.errors import InputError, blame
from modalife.study.load_inputs import InputSection
from modalife.study.load_sections import LoadSection
from modalife.study.where import Drive


def with_columns(loads: Sequence[LoadSection], count: int) -> tuple[LoadSection, ...]:
    """For a table that lists `count` inputs. Those of a load that name none take the rest, in order."""
    unnamed = [load for load in loads if not load.inputs and load.input is None]
    if count > 1 and len(_axes(unnamed)) > 1:
        raise InputError(
            f"load: {' and '.join(repr(load.name) for load in unnamed)} act in different ways, but each "
            f"would drive the first of the {count} values of model.modes.input. Give each load its own, like "
            "input = 2."
        )
    return tuple(_numbered(load, count) if len(load.inputs) > 1 else load for load in loads)


def _numbered(load: LoadSection, count: int) -> LoadSection:
    named = {channel.input for channel in load.inputs}
    free = [number for number in range(1, count + 1) if number not in named]
    unnamed = sum(channel.input is None for channel in load.inputs)
    if not unnamed or (count == 1 and len(_axes(load.inputs)) <= 1):
        return load
    # A single one takes the first, as a load of its own does.
    if unnamed != len(free) and not (unnamed == 1 and 1 in free):
        with blame(f"load '{load.name}'"):
            raise InputError(
                f"it has {len(load.inputs)} inputs, but each mode lists {count} in model.modes.input. "
                "List one value for each input, or say which each drives, like input = 2."
            )
    channels = [
        each if each.input else each.model_copy(update={"input": free.pop(0)}) for each in load.inputs
    ]
    return load.model_copy(update={"inputs": tuple(channels)})


def _axes(channels: Sequence[InputSection]) -> set[Drive]:
    """The different ways in which those act that have a direction."""
    return {
        Drive("base" if each.base else "force", each.base or each.force).axis
        for each in channels
        if each.base or each.force
    }
