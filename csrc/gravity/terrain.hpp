// Terrain corrections from one DEM, in three zones of distance.
#pragma once

#include "gravity/pyramid.hpp"
#include "gravity/shares.hpp"

namespace smooth {

constexpr int kZones = 3;

struct Station {
    double u, v, height;
    double reference;     // the height of the level that the ground is compared with
    double inner, outer;  // the distances between which this DEM serves
    double grounded;      // 1 if the ground passes through the station
    // Metres east and north of the station, as multiples of du, dv, du^2, du dv and dv^2.
    double east[5], north[5];
};

struct TerrainSettings {
    double borders[kZones - 1];  // between the zones
    double bend;                 // 1 / (2 R), or 0 for a flat Earth
    bool triangles;              // near the station; or else flat-topped prisms throughout
};

struct Correction {
    double sums[kZones];  // over G rho
    double gaps[kZones];  // the distance to the nearest missing height, or infinity
    double ground;        // the DEM's height at the station
};

void terrain_corrections(const Pyramid& dem, const TerrainSettings& settings, Index count,
                         const Station* stations, Correction* out);

// Also returns the part of each station's whole sum that comes from each unit.
std::vector<std::vector<Share>> terrain_shares(const Pyramid& dem, const Units& units,
                                               const TerrainSettings& settings, Index count,
                                               const Station* stations, Correction* out);

}  // namespace smooth
