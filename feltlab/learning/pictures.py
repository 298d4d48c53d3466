"""Descriptions of all the data, for drawing. No score depends on them."""

from dataclasses import dataclass, field

import numpy as np
from sklearn.decomposition import PCA
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.manifold import TSNE

from feltlab.learning.dataset import Dataset
from feltlab.learning.layout import Array, columns_by_electrode
from feltlab.learning.learners import Learner
from feltlab.learning.results import ElectrodeMap, Embedding
from feltlab.learning.samples import Samples, mean_by_trial
from feltlab.learning.steps.scaling import Standardiser

MOST_POINTS = 600
LEAST_POINTS = 12
COMPONENTS = 30
_CAPTIONS = {
    "PCA": "The two directions of greatest variance. Labels played no part.",
    "LDA": "Fitted to these very labels, so it overstates how well the classes separate.",
    "t-SNE": "Near points are alike; distances between clusters mean nothing.",
}


@dataclass(frozen=True, kw_only=True)
class Pictures:
    embeddings: tuple[Embedding, ...] = ()
    electrodes: tuple[ElectrodeMap, ...] = ()
    explained_variance: dict[str, tuple[float, ...]] = field(default_factory=dict)


def describe(dataset: Dataset, learners: dict[str, Learner]) -> Pictures:
    if dataset.classes:
        labels = np.array(dataset.classes)[dataset.y]
    else:
        labels = np.where(dataset.y > np.median(dataset.y), "above the median", "the rest")
    embeddings, explained = [], {}
    for modality in dataset.samples:
        data = learners[modality].data
        rows = np.random.default_rng(data.seed).permutation(len(data.x))[:MOST_POINTS]
        x, trials = data.x[rows], data.trials[rows]
        if x.ndim > 2 or len(x) < LEAST_POINTS or x.shape[1] < 2:
            continue
        x = Standardiser().fit(x).transform(x) if np.isnan(x).any() else x
        if not np.ptp(x, axis=0).any():
            continue
        pca = PCA(min(COMPONENTS, x.shape[1], len(x) // 3), svd_solver="full").fit(x)
        explained[modality] = tuple(pca.explained_variance_ratio_.round(5).tolist())
        for method, points in _projections(pca.transform(x), labels[trials], data.seed).items():
            data.tick()
            across, up = (tuple(axis.tolist()) for axis in points.astype(float).round(3).T)
            embeddings.append(
                Embedding(
                    method=method,
                    modality=modality,
                    x=across,
                    y=up,
                    labels=tuple(labels[trials].tolist()),
                    participants=tuple(dataset.trials.participant[trials].tolist()),
                    caption=_CAPTIONS[method],
                )
            )
    scalp = _anova(dataset.samples["eeg"], labels) if "eeg" in dataset.samples else {}
    title = "Difference between the classes (one-way ANOVA of trial means)"
    return Pictures(
        embeddings=tuple(embeddings),
        electrodes=(ElectrodeMap(title=title, unit="mean F", values=scalp),) if scalp else (),
        explained_variance=explained,
    )


def _projections(x: Array, labels: Array, seed: int) -> dict[str, Array]:
    found = {"PCA": x[:, :2]}
    names = np.unique(labels)
    if len(names) > 1 and any(np.ptp(x[labels == name], axis=0).any() for name in names):
        # Two classes have one discriminant; the first component then spreads the points out.
        axes = LinearDiscriminantAnalysis().fit_transform(x, labels)
        found["LDA"] = np.column_stack([axes, x])[:, :2]
    tsne = TSNE(perplexity=min(30, (len(x) - 1) / 3), max_iter=500, random_state=seed)
    return found | {"t-SNE": tsne.fit_transform(x)}


def _by_channel(samples: Samples) -> dict[str, Array]:
    """Each electrode's own features: windows × some columns."""
    layout, values = samples.layout, samples.values
    if not layout.holds_covariances:
        found = columns_by_electrode(layout.columns)
        return {name: values[:, columns] for name, columns in found.items()}
    channels = next(iter(layout.sets.values()))["channel"]
    if values.ndim > 2:
        powers = np.log(np.diagonal(values, axis1=2, axis2=3))
    else:
        first, second = np.triu_indices(len(channels))
        powers = values.reshape(len(values), -1, len(first))[..., first == second]
    return {name: powers[..., number] for number, name in enumerate(channels)}


def _anova(samples: Samples, labels: Array) -> dict[str, float]:
    scalp: dict[str, float] = {}
    for name, values in _by_channel(samples).items():
        trials, means = mean_by_trial(samples.trial, Standardiser().fit(values).transform(values))
        _, index, counts = np.unique(labels[trials], return_inverse=True, return_counts=True)
        centres = mean_by_trial(index, means)[1]
        between = counts @ (centres - means.mean(axis=0)) ** 2
        within = np.sum((means - centres[index]) ** 2, axis=0)
        if 1 < len(counts) < len(trials) and (within > 0).any():
            ratio = np.mean(between[within > 0] / within[within > 0])
            f = float(ratio * (len(trials) - len(counts)) / (len(counts) - 1))
            # A left-right pair's value is shown at both of its electrodes.
            is_pair = any(column.get("pair") == name for column in samples.layout.columns)
            scalp |= dict.fromkeys(name.split("-") if is_pair else [name], f)
    return scalp
