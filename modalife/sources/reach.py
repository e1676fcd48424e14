"""Up to which frequency a load needs the modes of a part."""

import numpy as np

from modalife.core.arrays import FloatArray
from modalife.sources.build_load import recordings_of, top_frequency_of
from modalife.study.load_sections import LoadSection
from modalife.study.model_sections import ModelSection


def reach_of(section: LoadSection, model: ModelSection) -> float:
    """The load's top frequency; or that of weak content in a recording, if the damping lets it matter."""

    def damping(frequencies: FloatArray) -> FloatArray:
        if model.damping:
            return np.full(len(frequencies), min(model.damping))
        return model.damping_ratios(frequencies)

    top = top_frequency_of(section)
    if model.modes or not (model.damping or model.rayleigh):
        return top
    highest = section.sample_rate / 2 if section.sample_rate and section.kind.recorded else np.inf
    return max([top, *(min(recording.reach(damping), highest) for recording in recordings_of(section))])
