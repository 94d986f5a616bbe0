"""The pseudo-reflection chain, on records from Haskell's propagator."""

from functools import cache

import numpy as np
import pytest
import transmission
from hypothesis import given
from hypothesis import strategies as st
from transmission import INTERVAL, picked

from smooth import FitWarning, InputError, gravity, seismic
from smooth.seismic import Gather


@cache
def survey(count=221, level=False):
    line = transmission.line(count, level=level)
    return line, [
        Gather(line.shot(peak, seed=k), INTERVAL, line.distance, line.surfaces[0], shot=name)
        for k, (name, peak) in enumerate({"S01": 4, "S04": 5.5, "S05": 7}.items())
    ]


@cache
def result():
    return seismic.profile(survey()[1])


def waves(*traces, interval=0.01, **names):
    return Gather(np.array(traces), interval, 10.0 * np.arange(len(traces)), **names)


def test_the_propagator_gives_one_layers_reverberation():
    frequencies, speeds = np.linspace(0, 10, 50), np.array([1000.0, 3000])
    found = transmission.response(frequencies, [200], speeds, np.ones(2))
    delay = np.exp(-2j * np.pi * frequencies * 0.2)
    assert found == pytest.approx(2 * 1.5 * delay / (1 + 0.5 * delay**2))


def test_reflectors_appear_at_their_two_way_times_with_their_polarities():
    line, section = survey()[0], result().section
    assert section.surface == pytest.approx(2 * (400 - line.surfaces[0]) / 1100)
    for times, polarity in zip(line.times + section.surface, line.polarities, strict=True):
        found, values = picked(section.times, section.traces, times)
        right = (np.abs(found - times) <= 0.05) & (np.sign(values) == polarity)
        assert right.mean() > (0.95 if polarity > 0 else 0.7)  # the fall is the weakest
        assert np.median(np.abs(found - times)) < 0.015


def test_depths_are_those_of_the_interfaces():
    line, section = survey()[0], result().section
    levels = line.surfaces[1:].mean(axis=1)
    depth = seismic.to_depth(section, transmission.VELOCITIES, levels)
    near = depth.where(np.abs(depth.height - depth.distance.copy(data=line.surfaces[1])) < 80)
    assert np.median(np.abs(near.idxmax("height") - line.surfaces[1])) < 10


def test_a_reflector_at_one_time_everywhere_goes_into_the_incident_wave():
    line, shots = survey(60, level=True)
    found = seismic.profile(shots)
    section, lost, kept = found.section, *line.times[[0, 2]]
    lost, kept = (
        np.mean(
            [np.interp(t, section.times, own) for t, own in zip(at, section.traces, strict=True)]
        )
        for at in (lost + section.surface, kept + section.surface)
    )
    assert abs(lost) < 0.1 * kept
    assert found.incident.mean(axis=1).loc[0.58:0.62].min() < -0.15


def test_first_arrivals_are_picked_at_the_onset_even_if_a_stronger_wave_follows():
    noise, times = np.random.default_rng(0).normal(size=(5, 1000)), 0.01 * np.arange(1000)
    gather = waves(
        *noise * (1 + 15 * (times >= 2) + 500 * (times >= 5)), arrival=[np.nan] * 4 + [7]
    )
    assert seismic.pick(gather).arrival == pytest.approx([2, 2, 2, 2, 7], abs=0.05)


@given(st.floats(0.5, 30))
def test_the_band_pass_shifts_no_phase_and_has_butterworths_gain(frequency):
    wave = np.sin(2 * np.pi * frequency * 0.002 * np.arange(10_000))
    low, high, own = np.tan(np.pi * 0.002 * np.array([2, 8, frequency]))
    gain = 1 / (1 + ((own**2 - low * high) / (own * (high - low))) ** 4)
    found = seismic.bandpass(waves(wave, interval=0.002)).traces[0]
    assert found[3000:7000] == pytest.approx(gain * wave[3000:7000], abs=1e-4)


@given(st.integers(0, 1000), st.floats(1e-9, 1e9))
def test_the_autocorrelation_is_the_direct_sum_reversed(seed, scale):
    trace = np.random.default_rng(seed).normal(size=300)
    direct = np.correlate(trace, trace, "full")[299:550] / (trace @ trace)
    assert seismic.autocorrelate(waves(scale * trace)).traces[0] == pytest.approx(-direct)


def test_gain_control_evens_out_a_decay():
    times = 0.002 * np.arange(2500)
    found = seismic.gain_control(waves(np.sin(20 * np.pi * times) * np.exp(-times), interval=0.002))
    assert found.traces[0, 100:-100].reshape(-1, 100).std(axis=1) == pytest.approx(1, abs=0.03)


def test_mixing_passes_over_dead_traces_and_stays_within_a_line():
    a, b, c = np.array([[1, -1, 1, -1], [1, 1, -1, -1], [1, -1, -1, 1.0]])
    gather = waves(5 * a, b, np.full(4, np.nan), c, a, line=[1, 1, 1, 1, 2])
    assert seismic.mix(gather).traces[[0, 1, 3, 4]] == pytest.approx(
        np.array([(a + b) / 2] * 2 + [c, a])
    )
    assert seismic.mix(gather, 5).traces[1] == pytest.approx((a + b + c) / 3)
    assert seismic.mix(gather).dead.tolist() == [False, False, True, False, False]


@pytest.mark.parametrize(("lasting", "chosen"), [(10.5, 5), (40, 20)])
def test_the_window_is_as_long_as_the_reverberation_lasts(lasting, chosen):
    random, times = np.random.default_rng(0), 0.02 * np.arange(1800)
    ringing = 2 * np.sin(2 * np.pi * random.uniform(3, 6, (30, 1)) * times) * (times < lasting)
    gather = waves(*ringing + random.normal(size=ringing.shape), interval=0.02, arrival=0)
    found = seismic.profile(gather, window="auto", mix=1)
    assert (found.settings["window"], len(found.choice.curves)) == (chosen, 4)
    assert found.settings["lag"] == pytest.approx(chosen / 2, rel=0.2)


def test_the_lag_ends_where_the_autocorrelations_stop_agreeing():
    random = np.random.default_rng(0)
    shocks, lags = random.normal(size=(30, 2000)), 0.02 * np.arange(400)
    ring = np.exp(-lags / 0.5) * np.sin(2 * np.pi * 4 * lags)
    gather = waves(*(np.convolve(own, ring)[:2000] for own in shocks), interval=0.02, arrival=0)
    found = seismic.choose_window(gather, (2, 20))
    assert found.window == 20
    assert 0.5 < found.lag < 2


def test_dead_traces_are_flagged_and_left_out():
    shots = survey(60, level=True)[1]
    traces = shots[0].traces.copy()
    traces[3], traces[10, 3000], traces[20], traces[30] = 7, np.nan, np.nan, 1e-9 * traces[30]
    with pytest.warns(FitWarning, match=r"dead \(flat\): station 4 of shot S01"):
        found = seismic.profile([shots[0].holding(traces), shots[1]], exclude=[50])
    dead = found.traces.query("status != 'live'")
    assert dead.status.tolist() == ["flat", "a gap", "no samples", "faint", "excluded", "excluded"]
    assert found.section.station[found.section.dead].tolist() == ["50"]


def test_traces_that_would_cancel_are_lined_up_to_be_mixed():
    shots = survey(60, level=True)[1]
    rolled = [np.roll(own, 20 * k) for k, own in enumerate(shots[1].traces)]  # 1.2 km/s
    expected = seismic.profile(shots[1], align=True).section.traces
    with pytest.warns(FitWarning, match="lined up"):
        found = seismic.profile(shots[1].holding(rolled))
    plain = seismic.profile(shots[1].holding(rolled), align=False)
    aligned, unaligned = (np.nanstd(own.section.traces - expected) for own in (found, plain))
    assert aligned < unaligned / 2


def test_zeros_that_pad_a_record_or_fill_a_gap_are_no_data():
    shot = survey(60, level=True)[1][0]
    padded = np.pad(shot.traces, ((0, 0), (1500, 0)))
    padded[7, 5000:6000] = 0
    found = seismic.profile(shot.holding(padded)).traces
    assert found.status[7] == "a gap"
    assert np.nanmedian(found.arrival - seismic.pick(shot).arrival) == pytest.approx(3, abs=0.01)


def test_positions_that_differ_a_little_between_shots_are_stacked():
    first = waves([1, 2, 3], [4, 5, 6])
    second = first.holding(3 * first.traces[::-1], distance=[10.03, -0.02])
    assert seismic.stack([first, second]).traces.tolist() == (2 * first.traces).tolist()


def test_a_datum_below_the_ground_loses_nothing():
    shots = survey(60, level=True)[1][:1]
    high, low = (seismic.profile(shots, datum=datum) for datum in (400, 0))
    assert low.section.start < -0.5
    np.testing.assert_allclose(low.depth[:, 400:900], high.depth[:, 400:900], atol=2e-3)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"band": (2, 300)}, "Nyquist frequency, which is 250 Hz"),
        ({"window": 20}, "shorter than the window at stations 1, 2"),
        ({"window": (20, 30)}, "too short to choose"),
        ({"lag": 6}, "largest lag"),
        ({"mix": 4}, "odd number"),
        ({"static_velocity": 1.1}, "in m/s"),
        ({"velocities": (1100, 2000, 3000)}, "2 for these"),
        ({"exclude": ["X9"]}, "cannot exclude station X9"),
        ({"line": "NS"}, "name no line"),
    ],
)
def test_bad_settings_are_refused(settings, cause):
    with pytest.raises(InputError, match=cause):
        seismic.profile(survey(60, level=True)[1][0], **settings)


def test_mixed_sampling_rates_are_refused():
    first, second, _ = survey(60, level=True)[1]
    with pytest.raises(InputError, match="250 Hz at shot S04; 500 Hz at shot S01"):
        seismic.profile([first, second.holding(second.traces[:, ::2], interval=0.004)])


def test_a_gravity_basement_is_drawn_with_its_band_in_time_and_depth():
    x = np.arange(0, 10_001, 250.0)
    anomaly = gravity.prism_gravity((x, 0, 0), [-1e5, 1e5, -1e6, 1e6, -900, 0], -400)
    basin = gravity.basement(x, anomaly + np.random.default_rng(0).normal(0, 0.1, x.size), -400)
    found, ground = result().basement(basin), survey()[0].surfaces[0, 110]
    row = found.iloc[np.abs(found.distance - 5170).argmin()]
    assert row.height == pytest.approx(ground - 900, abs=20)
    assert row.time == pytest.approx(2 * 400 / 1100 - 2 * row.height / 2000)
    assert row.time_top < row.time < row.time_bottom
    assert row.height_top - row.height == pytest.approx(1.96 * basin.stderr(row.distance))
    with pytest.raises(InputError, match="from one place"):
        result().basement({"x": [5e4, 6e4], "depth": [1, 2]})
