"""Inputs for the pages on seismics. They need the extra `seismic`."""

import numpy as np
from island import RANDOM, write
from scipy.signal import lfilter

_DISTANCES = 50.0 * np.arange(41)


def shots() -> None:
    """Two shots ring in a layer of 1,100 m/s that thickens along the line."""
    import obspy
    from obspy.io.segy.segy import SEGYTraceHeader

    echoes = np.linspace(50, 130, _DISTANCES.size).astype(int)  # samples of two-way time
    names = [f"S{k:02}" for k in range(echoes.size)]
    for shot in (1, 2):
        source = RANDOM.normal(size=4000) * np.where(np.arange(4000) < 100, 0.01, 1)
        stream = obspy.Stream()
        for name, distance, echo in zip(names, _DISTANCES, echoes, strict=True):
            samples = lfilter([1], np.r_[1, np.zeros(echo - 1), 0.5], source).astype(np.float32)
            header = SEGYTraceHeader()
            header.group_coordinate_x = int(distance) + 1
            header.trace_number_within_the_original_field_record = len(stream) + 1
            stats = {"delta": 0.01, "starttime": obspy.UTCDateTime(2008, 11, 5, shot)}
            stats |= {"station": name, "channel": "EHZ", "segy": {"trace_header": header}}
            stream += obspy.Trace(samples, stats)
        stream.write(f"shot{shot}.sgy", "SEGY", data_encoding=5)
        stream.write(f"shot{shot}.mseed", "MSEED")
    write("stations.csv", station=names, distance=_DISTANCES, height=0)
    write("depth.csv", x=_DISTANCES, depth=5.5 * echoes, stderr=20)


def first_arrivals() -> None:
    x = np.linspace(0, 7000, 71)
    write("volcano.csv", distance=x, ground=40 + x / 21, bottom_1=20 * np.sin(x / 900))
