import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.integrate import solve_ivp

from raillcc import InputError
from raillcc.models import crossing
from raillcc.models.crossing.track import GRAVITY

TRACK = crossing.Track()


@pytest.fixture(scope="module")
def cycle():
    return crossing.wear_out(TRACK)


@given(st.integers(0, 9999), st.floats(0, 5e-3), st.floats(0, 4e5))
def test_forces_balance_and_ballast_never_pulls(seed, depth, wheel):
    settlement = depth * np.random.default_rng(seed).random(TRACK.sleepers)
    loads = wheel * np.eye(TRACK.sleepers)[[16]]
    down = TRACK.deflect(loads, settlement)[0]
    reactions, weight = TRACK.reactions(down, settlement), TRACK.sleeper_mass * GRAVITY
    assert reactions.sum() == approx(wheel + TRACK.sleepers * weight)
    assert TRACK.beam @ down + reactions == approx(loads[0] + weight, abs=1e-3)


def test_the_beam_on_an_elastic_foundation():
    # Close sleepers approach the continuous foundation, and a heavy track does not lift off it.
    modulus, load = 100e6, 1e5
    track = crossing.Track(
        spacing=0.1, support_stiffness=0.1 * modulus, sleepers=241, sleeper_mass=500
    )
    unloaded, loaded = track.deflect(load * np.eye(241)[120] * [[0], [1]], np.zeros(241))
    beta = (modulus / (4 * track.bending_stiffness)) ** 0.25
    x = beta * 0.1 * np.abs(np.arange(241) - 120)
    want = load * beta / (2 * modulus) * np.exp(-x) * (np.cos(x) + np.sin(x))
    assert loaded - unloaded == approx(want, abs=1e-4 * want.max())


def test_the_impact_matches_the_equation_of_motion():
    stiffness, mass = 2e8, TRACK.unsprung_mass + TRACK.track_mass
    damping = 2 * TRACK.damping_ratio * np.sqrt(stiffness * mass)
    landing = [0, TRACK.speed * 0.012 * TRACK.unsprung_mass / mass]
    path = solve_ivp(
        lambda _, y: [y[1], -(stiffness * y[0] + damping * y[1]) / mass],
        (0, 0.01),
        landing,
        max_step=1e-5,
    )
    assert TRACK.impact(0.012, stiffness) == approx(stiffness * path.y[0].max(), rel=1e-4)


def test_steps_keep_to_the_papers_limits_and_have_converged(cycle):
    assert np.diff(cycle.history.index).max() <= 2.5
    assert cycle.profiles.diff().max(axis=None) <= 0.1 + 1e-9
    finer = crossing.wear_out(TRACK, refinement=3)
    assert cycle.resets == approx(finer.resets, abs=0.1)


def test_the_three_phases(cycle):
    void = np.interp([0.3, 3, 6], cycle.history.index, cycle.history["void_mm"])
    assert void[0] / 0.3 > 4 * (void[2] - void[1]) / 3 > 0
    assert (np.diff(cycle.resets, 2, prepend=0) < 0).all()
    assert cycle.history["displacement_mm"].max() == approx(3)
    preventive = cycle.repeated(cycle.first_reset)
    assert np.isclose(preventive["displacement_mm"], 3).sum() == 2
    assert preventive.index.max() == approx(100, abs=0.2)


def test_the_default_area_is_the_calibrated_one():
    assert crossing.calibrate(TRACK) == approx(TRACK.bearing_area, abs=5e-4)


def test_extremes():
    assert crossing.wear_out(crossing.Track(bearing_area=2)).first_reset is None
    with pytest.raises(InputError, match="as soon as it is reset"):
        crossing.wear_out(crossing.Track(speed=300 / 3.6))
    with pytest.raises(InputError, match="whole panel sinks"):
        crossing.wear_out(crossing.Track(bearing_area=0.02))


def test_a_tenth_more_or_less_of_one_constant_moves_the_first_reset():
    moved = crossing.first_resets(TRACK)
    assert (moved.size, moved.min(axis=None), moved.max(axis=None)) == approx(
        (18, 26.6, 44.9), 2e-3
    )
