"""The parser of units, against SciPy's constants, and what names say."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import constants

from smooth import InputError
from smooth.geometry import names, quantities
from smooth.geometry.quantities import Quantity, parse_unit, size_in, symbol_of

SIZES = {
    Quantity.LENGTH: {
        1: ["m", "Metres", "m a.s.l.", "masl", "in meters", "m, ellipsoidal", "ｍ", "NAVD88", None],
        1000: ["km", "Kilometers", "1000 m", "10^3 m"],
        constants.foot: ["FT", "feet above sea level", "ft NAVD88", "0.3048 m", "in feet"],
        constants.survey_foot: ["US survey foot", "ftUS", "us-ft", "US_survey_foot"],
        constants.inch: ["in"],
        constants.mile: ["miles"],
        2 * constants.yard: ["fathoms"],
    },
    Quantity.GRAVITY: {
        1: ["mGal", "MGAL", "milligals", "1e-5 m/s2", "10⁻⁵ m s⁻²", "mGal, IGSN71", "2.67 g/cc"],
        0.1: ["µm/s²", "um/s2", "μm s-2", "g.u.", "um/s**2", "micrometre per second squared"],
        0.001: ["µGal", "microgal", "10^-8 m/s^2"],
        1e-4: ["nm/s2", "nm s^-2"],
        1e5: ["m/s2", "m s-2", "m/s/s"],
        1000: ["Gal"],
    },
    Quantity.MAGNETIC_FIELD: {1: ["nT", "gammas", "γ"], 1000: ["µT"], 1e5: ["gauss"], 1e-3: ["pT"]},
    Quantity.PRESSURE: {
        1: ["hPa", "mbar"],
        10: ["kPa"],
        constants.mmHg / 100: ["mm Hg"],
        constants.psi / 100: ["psi"],
    },
    Quantity.ANGLE: {
        1: ["degrees_east", "°N", "decimal degrees", "WGS 84", "DD"],
        math.degrees(1): ["rad"],
        0.9: ["gon"],
        math.degrees(constants.arcsec): ["arc seconds"],
    },
}


@pytest.mark.parametrize("quantity", SIZES, ids=str)
def test_each_spelling_has_its_size(quantity):
    for size, spellings in SIZES[quantity].items():
        read = {text: size_in(quantity, text, "it") for text in spellings}
        assert read == pytest.approx(dict.fromkeys(spellings, size), rel=1e-6)


@pytest.mark.parametrize(
    ("quantity", "text"),
    [
        (Quantity.LENGTH, "cubits"),
        (Quantity.LENGTH, "SHAKU"),
        (Quantity.LENGTH, "nm"),  # nanometres or nautical miles
        (Quantity.LENGTH, "mGal"),
        (Quantity.LENGTH, "m/s"),
        (Quantity.GRAVITY, "mGal/km"),
        (Quantity.GRAVITY, "mGal per km"),
        (Quantity.GRAVITY, "nT"),
        (Quantity.GRAVITY, "ft/s2"),
        (Quantity.GRAVITY, "fts2"),
    ],
)
def test_any_other_unit_is_refused_by_name(quantity, text):
    with pytest.raises(InputError, match=f"it is in '{text}'"):
        size_in(quantity, text, "it")


def test_every_symbol_that_is_written_is_read_back():
    for quantity, units in quantities._UNITS.items():
        for symbol, size, _ in units:
            assert parse_unit(symbol) == quantities.Unit(symbol, quantity, size)
    assert parse_unit(symbol_of("0.01 mGal")).size == pytest.approx(0.01)


@pytest.mark.parametrize(
    ("name", "stem", "symbol"),
    [
        ("Elevation (feet)", "elevation", "ft"),
        ("ELEV_FT", "elev", "ft"),
        ("ElevFt", "elev", "ft"),
        ("elevation feet NAVD88", "elevation", "ft"),
        ("Height (ellipsoidal) [km]", "height", "km"),
        ("Height (orthometric)", "height", None),
        ("gravity_um_s2", "gravity", "um/s2"),
        ("Obs Grav, mGal", "obsgrav", "mGal"),
        ("gradient_mgal_per_km", "gradientperkm", "mGal/km"),
        ("wind (knots)", "wind", "knots"),
        ("gravity meter", "gravitymeter", None),
        ("mag_grad", "maggrad", None),
        ("UTM_E", "e", None),
    ],
)
def test_a_name_has_its_meaning_and_its_unit(name, stem, symbol):
    assert (names.stem(name), symbol_of(names.unit_in(name))) == (stem, symbol)


@given(st.text("m1ft()[]/ ^-.e0_µGal²", max_size=30))
def test_any_name_gives_a_positive_size_or_a_refusal(name):
    try:
        size = size_in(Quantity.LENGTH, names.unit_in(name, Quantity.LENGTH), "it")
    except InputError:
        return
    assert 0 < size < math.inf


@pytest.mark.parametrize(
    ("quantity", "size", "headers"),
    [
        (
            Quantity.LENGTH,
            1,
            ["Elev (10 m DEM)", "Elev (30m SRTM)", "Elev (SRTM 30m)", "Elev m (from ft)"],
        ),
        (
            Quantity.LENGTH,
            1,
            ["Altitude (mètres)", "標高(T.P.m)", "Elev (surveyed)", "Depth (mbgl)"],
        ),
        (Quantity.LENGTH, 1, ["X (Lambert 93)", "Easting (NAD83 / UTM zone 12N)", "Northing (mN)"]),
        (Quantity.LENGTH, 0.3048, ["Elev_ft (2 m DEM)", "Elev (ftNAVD88)", "Elev (feet-NAVD88)"]),
        (Quantity.LENGTH, 0.3048, ["Zft", "StationElevFt", "Altitude (pieds)", "Höhe (Fuß)"]),
        (Quantity.LENGTH, 304.8, ["Elev (1,000 ft)"]),
        (
            Quantity.GRAVITY,
            1,
            ["CBA (2.67, mGal)", "CBA (d=2.67)", "CBA (2.67 t/m3)", "g (ミリガル)"],
        ),
        (Quantity.GRAVITY, 1, ["CBA (terrain corrected)", "CBA (to 167 km)", "CBA (2,67 g/cm³)"]),
        (
            Quantity.GRAVITY,
            0.01,
            ["g (0,01 mGal)", "g (IGSN71, 0.01 mGal)", "g (IGSN71 0.01 mGal)"],
        ),
        (Quantity.GRAVITY, 0.001, ["GravityuGal", "g [@~m@~Gal]"]),
        (Quantity.MAGNETIC_FIELD, 1, ["TMI (IGRF removed)", "TMI (diurnally corrected)"]),
        (
            Quantity.ANGLE,
            1,
            ["Lat (Grad)", "Lat_Grad", "Lat (degrés décimaux)", "緯度(世界測地系)"],
        ),
        (Quantity.ANGLE, 0.9, ["lat (grad)", "Lat (Gon)"]),
    ],
)
def test_a_remark_in_a_header_does_not_change_its_unit(quantity, size, headers):
    read = {name: size_in(quantity, names.unit_in(name, quantity), name) for name in headers}
    assert read == pytest.approx(dict.fromkeys(headers, size))


@pytest.mark.parametrize("text", ["ft x 10", "m*100", "1/10 m", "thousands of feet", "2m", "1.5 m"])
def test_a_doubtful_factor_is_refused(text):
    with pytest.raises(InputError, match="not a known unit"):
        size_in(Quantity.LENGTH, text, "it")


def test_a_density_is_a_unit_when_it_has_no_number():
    assert (symbol_of("kg/m3"), symbol_of("2670 kg/m3")) == ("kg/m3", None)


def test_a_unit_may_follow_the_word_in():
    assert names.stem("Elevation in feet") == "elevation"
