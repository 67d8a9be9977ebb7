"""The studies and claims, against the paper and reference values from an independent implementation."""

from functools import cache

import pytest

from pycosim import load
from pycosim.studies.coal_gasification.claims import CLAIMS, gather
from pycosim.studies.coal_gasification.measures import reaching_time

UNTESTABLE = {"peak-at-reaction-front", "far-coal-decays", "pressure-constant", "figure-curves"}


@pytest.fixture(scope="module")
def evidence():
    return gather()


@cache
def run_of(study):
    return load(f"coal-gasification/{study}", record=["control.*"], record_every=10).run()


def scores(study):
    return {name: run_of(study).attrs["scores"][f"loop.{name}"] for name in ("rms", "max_error", "travel")}


def test_every_claim_holds_or_says_why_it_cannot(evidence):
    status = {claim.id: claim.status(evidence.computed[claim.id]) for claim in CLAIMS}

    assert status == {
        name: "not reproducible" if name in UNTESTABLE else "holds" for name in evidence.computed
    }
    assert len(status) == 18
    assert len(evidence.figures) == 7


@pytest.mark.parametrize(
    ("claim", "reference", "share"),
    [
        ("coal-used", 3.70, 0.01),
        ("reaching-finite", 1020, 0.05),
        ("steam-raises-y", [173.9e3, 183.1e3, 188.1e3], 0.002),
        ("air-follows-steam", [1.049, 1.258, 1.424], 0.01),
        ("air-lowers-y", [55600, 78100], 0.05),
        ("gain-sufficient", 1.27e-4, 0.1),
        ("chattering-causes", [978, 255, 27], 0.1),
        ("peak-at-reaction-front", [0.025, 0.125, 0.325, 1.725], 0.05),
        ("pressure-constant", [7.9, 10.8], 0.02),
    ],
)
def test_claims_match_the_reference(evidence, claim, reference, share):
    assert evidence.computed[claim] == pytest.approx(reference, rel=share)


@pytest.mark.parametrize(
    ("study", "rms", "max_error", "travel"),
    [
        ("headline", 286, 688, 12.24),
        ("half-gain", 148, 377, 6.12),
        ("pid", 107, 537, 0.77),
    ],
)
def test_closed_loop_scores_match_the_reference(study, rms, max_error, travel):
    # Scores, not samples: the chattering drifts in phase.
    assert scores(study)["rms"] == pytest.approx(rms, rel=0.05)
    assert scores(study)["max_error"] == pytest.approx(max_error, rel=0.1)
    assert scores(study)["travel"] == pytest.approx(travel, rel=0.05)


def test_super_twisting_matches_the_reference_at_its_gain():
    # Not the largest error: at this gain it moves by a quarter with the chattering's phase.
    run = load("coal-gasification/super-twisting", set={"control.gain": -1e-4}, record=["control.*"]).run()

    assert run.attrs["scores"]["loop.rms"] == pytest.approx(133, rel=0.05)
    assert run.attrs["scores"]["loop.travel"] == pytest.approx(6.59, rel=0.05)


def test_the_rivals_beat_the_papers_law_though_it_arrives_first():
    paper, pi, twisting = scores("headline"), scores("pid"), scores("super-twisting")

    assert pi["rms"] <= 0.5 * paper["rms"]
    assert pi["travel"] <= 0.1 * paper["travel"]
    assert twisting["rms"] <= 0.6 * paper["rms"]
    assert twisting["max_error"] <= 0.6 * paper["max_error"]
    assert reaching_time(run_of("headline")) < reaching_time(run_of("super-twisting"))


def test_noise_hardly_troubles_the_relay():
    assert scores("noisy") != scores("headline")
    assert scores("noisy")["rms"] == pytest.approx(286, rel=0.1)


@pytest.mark.parametrize("study", ["smc", "nmpc", "arx-mpc"])
def test_the_other_families_regulate_better_than_the_relay_and_do_not_chatter(study):
    assert scores(study)["rms"] < scores("headline")["rms"]
    assert scores(study)["travel"] < 0.2 * scores("headline")["travel"]
