"""The picker, on shots whose first arrivals are known."""

import numpy as np
import picking
import public_data
import pytest
from picking import wave
from scipy import signal

from smooth import FitWarning, seismic

TIMES, OFFSETS = 0.001 * np.arange(700), 5.0 * np.arange(16)
ONSETS = 0.1 + OFFSETS / 1250


def record(onsets, seed, noise=0.04):
    traces = wave(TIMES - onsets[:, None], 0.02, 1.5)
    return traces + np.random.default_rng(seed).normal(0, noise, traces.shape)


def picked(traces, **names):
    return seismic.pick(seismic.Gather(traces, 0.001, OFFSETS[: len(traces)], **names))


@pytest.mark.parametrize("kind", picking.KINDS)
def test_first_arrivals_are_found_on_varied_shots(kind):
    shots = [picking.shot(kind, seed) for seed in (0, 1)]
    misses = np.concatenate(
        [((own.picked().arrival - own.arrival) / own.period)[own.arrival > 0] for own in shots]
    )
    assert np.mean(np.abs(misses) < 0.25) > 0.9


@pytest.mark.parametrize(("seed", "strength"), [(0, 15), (1, 100)])
def test_the_first_wave_is_picked_and_not_the_strongest(seed, strength):
    roll = strength * wave(TIMES - 2.5 * ONSETS[:, None], 0.06, 2)
    found = picked(record(ONSETS, seed) + roll)
    assert found.arrival == pytest.approx(ONSETS, abs=0.002)
    assert (np.abs(found.arrival - ONSETS) < 3 * found.arrival_error).all()
    assert found.arrival_error.max() < 0.004


@pytest.mark.parametrize("seed", [0, 1])
def test_stations_whose_times_do_not_line_up_keep_their_own(seed):
    onsets = np.random.default_rng(seed).uniform(0.1, 0.5, OFFSETS.size)
    assert picked(record(onsets, seed)).arrival == pytest.approx(onsets, abs=0.003)


@pytest.mark.parametrize("seed", [0, 1])
def test_noise_alone_gets_no_pick(seed):
    noise = np.random.default_rng(seed).normal(size=(16, 900))
    for traces in (noise, signal.lfilter(*signal.butter(2, 0.1), noise)):
        assert np.isnan(picked(traces[:, 200:]).arrival).all()


@pytest.mark.parametrize("seed", [0, 1])
def test_a_leap_to_a_later_wave_has_a_large_error(seed):
    traces = record(np.where(OFFSETS < 50, ONSETS, 9), seed)
    found = picked(traces + 10 * wave(TIMES - 2.5 * ONSETS[:, None], 0.04, 2))
    assert found.arrival[:10] == pytest.approx(ONSETS[:10], abs=0.002)
    assert not (np.abs(found.arrival - ONSETS) > 3 * found.arrival_error).any()


def test_a_trace_with_no_onset_takes_its_neighbours_time_in_a_profile():
    traces = record(ONSETS, 0)
    traces[7] = 0.04 * np.sin(400 * TIMES)
    found = picked(traces)
    assert np.flatnonzero(np.isnan(found.arrival)).tolist() == [7]
    with pytest.warns(FitWarning, match="No first arrival is clear at station 8 "):
        table = seismic.profile(found, band=(20, 90), delay=0, window=0.3, gate=0, mix=1).traces
    assert table.arrival[7] == pytest.approx(ONSETS[7], abs=0.002)
    assert table.arrival_error[7] > 0.5 > 100 * table.arrival_error[6]


def test_an_error_stays_with_its_pick():
    found = picked(record(ONSETS, 0), arrival=[0.3] + [np.nan] * 15)
    assert found.arrival[0] == 0.3
    assert np.isnan(found.select([0, 5]).arrival_error).tolist() == [True, False]
    assert np.isnan(found.holding(found.traces, arrival=0).arrival_error).all()


@pytest.mark.parametrize("start", [0, -0.05])
def test_the_triggers_pulse_is_no_arrival(start):
    age = TIMES + start
    pulse = np.where(age > -1e-9, 8 * np.exp(-np.abs(age) / 0.004), 0)
    found = picked(record(ONSETS, 0) + pulse, start=start)
    assert found.arrival == pytest.approx(ONSETS + start, abs=0.002)


def test_a_muted_trace_is_picked_where_its_zeros_end():
    traces = np.random.default_rng(0).normal(size=(16, 700)) * (ONSETS[:, None] < TIMES)
    assert picked(traces).arrival == pytest.approx(ONSETS, abs=0.002)


@pytest.mark.parametrize("size", [2, 3, 9])
def test_a_few_samples_show_no_onset(size):
    assert np.isnan(picked(np.tile([1.0, -1], (3, 5))[:, :size]).arrival).all()


def test_picks_on_a_real_shot_are_smooth_and_part_noise_from_signal():
    gather = seismic.read(public_data.path("seismic/real_gather.sgy"), spacing=2)[0]
    arrival = seismic.pick(gather).arrival
    assert np.mean(np.abs(np.diff(arrival)) < 0.003) > 0.85
    gather = gather.select(rows := arrival > 0.01)
    lag = gather.times - arrival[rows, None]
    before, after = (
        np.std(gather.traces, axis=1, where=rows) for rows in (lag < 0, (lag > 0) & (lag < 0.01))
    )
    assert np.median(after / before) > 5
