import pickle
from collections import Counter

import numpy as np
import pytest
import skops.io

from feltlab.errors import FeltlabError
from feltlab.learning.evaluation import train_on_everything
from feltlab.learning.model import TrainedModel
from feltlab.learning.steps.base import Training, predictions_of
from feltlab.learning.steps.classical import Knn
from feltlab.learning.steps.electrodes import NearestMeanClassifier, informative_electrodes
from feltlab.learning.steps.riemann import BandTangentSpace
from feltlab.learning.steps.sampling import Smote
from feltlab.learning.steps.scaling import NormalScores
from feltlab.learning.storage import load, save
from tests.support.learning import made_up, recipe_of


def training(y, width=3):
    rows = np.arange(len(y))
    x = np.random.default_rng(0).standard_normal((len(y), width))
    return Training(
        x=x,
        y=y,
        classes=y.max() + 1,
        trials=rows,
        groups=rows,
        columns=(),
        seed=0,
        tick=lambda: None,
    )


def test_smote_grows_the_small_classes_and_cuts_the_large_one():
    data = training(np.repeat(np.arange(5), [106, 103, 123, 88, 265]))
    after = Smote(share=0.8, cut_majority=1.2).resample(data)
    assert np.bincount(after.y).tolist() == [212, 212, 212, 212, 254]
    assert np.array_equal(after.x[after.trials >= 0], data.x[after.trials[after.trials >= 0]])


def test_smote_copes_with_a_class_of_one_and_an_absent_one():
    after = Smote().resample(training(np.array([0, 0, 0, 0, 2, 3, 3])))
    assert Counter(after.y.tolist()) == {0: 4, 2: 4, 3: 4}


def test_the_worked_example_of_informative_electrodes():
    rankings = ["Fp1 F3 Fz AF4 P3", "Fp1 AF4 P3 FC2 Cz", "AF4 CP1 Cz Fp2 FC1", "T7 P7 CP5 Cz CP1"]
    assert informative_electrodes([r.split() for r in rankings], 3) == ["F3", "AF4", "CP1", "P7"]


def test_an_electrode_in_three_groups_or_already_taken_is_passed_over():
    assert informative_electrodes(["xAB", "xAC", "xAD"], 2) == ["B", "C", "D"]
    assert informative_electrodes(["xAB", "xAB"], 2) == ["A", "B"]


def test_a_threshold_cuts_the_column_that_differs_most_at_the_midpoint():
    x = np.array([[0, 1], [0, 1.2], [1, 5], [1, 4.8]])
    model = NearestMeanClassifier(single_column=True).fit(x, np.array([0, 0, 1, 1]))
    assert model.predict(np.array([[9, 2.99], [-9, 3.01]])).tolist() == [0, 1]


@pytest.mark.parametrize(
    "steps",
    [[{"best-channels": {"keep": 1}}, "logistic"], [{"nearest-mean": {"single_column": True}}]],
)
def test_selection_finds_the_electrode_with_the_effect(steps):
    found = made_up().evaluate(recipe_of("scale", *steps), permutations=0)
    assert found.electrodes[0].values == {"F4": 1.0}


def test_a_search_prefers_what_works_on_training_groups():
    recipe = recipe_of("scale", {"svm": {"search": {"gamma": [1000, 0.05]}}})
    assert made_up().evaluate(recipe, permutations=0).tuned == {"eeg: svm.gamma": {"0.05": 4}}


def test_one_neighbour_search_answers_for_every_k():
    data, variants = training(np.arange(30) % 3), [Knn(k=k) for k in (1, 7, 49)]
    x = np.random.default_rng(1).standard_normal((10, 3))
    for variant, quick in zip(
        variants, variants[0].predict_variants(variants, data, x), strict=True
    ):
        np.testing.assert_allclose(quick, predictions_of(variant.fit(data), x, 3))


def test_recentring_cancels_a_persons_own_gain():
    signals = np.random.default_rng(0).standard_normal((30, 2, 4, 50))
    covariances = signals @ signals.swapaxes(2, 3)
    plain, louder = (BandTangentSpace("riemann").fit_transform(c * covariances) for c in (1, 40))
    np.testing.assert_allclose(plain, louder, atol=1e-6)
    np.testing.assert_allclose(plain.mean(axis=0), 0, atol=1e-6)


def test_normal_scores_tame_outliers_and_fill_gaps():
    x = np.array([[1, np.nan], [2, np.nan], [1e9, np.nan], [np.nan, np.nan]])
    expected = [[-0.967, 0], [0, 0], [0.967, 0], [0, 0]]
    np.testing.assert_allclose(NormalScores().fit_transform(x), expected, atol=0.001)


@pytest.mark.parametrize("model", ["logistic", "svm", "knn", "mlp", {"forest": {"trees": 10}}])
@pytest.mark.parametrize("target", ["mood", "tension:regression"])
def test_a_stored_model_predicts_as_before(tmp_path, monkeypatch, model, target):
    monkeypatch.setattr("feltlab.learning.evaluation.describe", lambda *_: None)
    plan = made_up(effect=4).plan(recipe_of("scale", model), target=target, normalize="participant")
    trained, _ = train_on_everything(plan)
    save(trained, tmp_path / "model")
    monkeypatch.setattr(pickle, "loads", None)
    new = made_up(people=1, effect=4, seed=9)
    frame = load(tmp_path / "model", TrainedModel).predict(new.trials, new.tables)
    assert frame.equals(trained.predict(new.trials, new.tables))
    trials = frame[frame.level == "trial"]
    if target == "mood":
        assert (trials.predicted == trials.truth).all()
    else:
        assert trials.predicted.astype(float).corr(trials.truth.astype(float)) > 0.8


def test_only_feltlabs_own_types_are_loaded(tmp_path):
    path = tmp_path / "model"
    skops.io.dump({"call": print}, path)
    with pytest.raises(FeltlabError, match="does not load"):
        load(path, dict)
    path.write_bytes(pickle.dumps({}))
    with pytest.raises(FeltlabError, match="damaged"):
        load(path, dict)


def test_pictures_describe_the_data():
    _, pictures = train_on_everything(made_up(trials=4).plan())
    assert [each.method for each in pictures.embeddings] == ["PCA", "LDA", "t-SNE"]
    assert all(len(each.x) == len(each.labels) == 64 for each in pictures.embeddings)
    scalp = pictures.electrodes[0].values
    assert max(scalp, key=scalp.get) == "F4"
    assert sum(pictures.explained_variance["eeg"]) == pytest.approx(1, abs=0.001)
