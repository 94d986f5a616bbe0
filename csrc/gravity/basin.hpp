// The attraction of the fill between the ground and a basement whose depth below it is a spline.
//
// A column of fill pulls down with G sum_k c_k / r_k, where r_k is the distance to a sheet at the share s_k
// of its depth. The strengths c_k follow from the contrast and the depth, and sum to zero. Beyond the lattice
// the depth and the ground keep their values at its edge.
#pragma once

#include <array>
#include <vector>

#include "spline/lattice.hpp"

namespace smooth {

constexpr int kMostSheets = 7;

struct Sheets {
    int count;  // below the one at the ground
    const double* shares;
    // A row for every `step` of depth: the contrast there, and then each sheet's strength.
    Index rows;
    double step;
    const double* table;
};

// Heights at the corners of a lattice's cells.
struct Ground {
    Lattice lattice;
    const double* heights;

    double at(double x, double y) const;
};

struct BasinStation {
    double x, y, clearance;  // above the ground
};

class Basin {
public:
    // `finest` bounds the distance between the columns of the sum.
    Basin(const Lattice& lattice, const double* coefficients, const Ground& ground, const Sheets& sheets,
          double finest);

    // Both are over G. The Jacobian has a row for each station.
    void gravity(Index count, const BasinStation* stations, double* out) const;
    void jacobian(Index count, const BasinStation* stations, double* out) const;

private:
    struct Span {  // the B-splines that live at a place on one axis
        Index first;
        double b[4];
    };
    struct Axis {
        std::vector<double> places, widths;
        std::vector<Span> spans;
    };
    struct Column {
        Span across, up;
        double top, depth;
    };
    struct Spoke {
        double dx, dy, square, weight;
    };
    using Strengths = std::array<double, kMostSheets + 1>;

    Span span(int axis, double place) const;
    Column column(const Span& across, const Span& up, double x, double y) const;
    Column column(double x, double y) const { return column(span(0, x), span(1, y), x, y); }
    Strengths strengths(double depth) const;
    void lay_axis(int axis, double step);
    void lay_disc();
    void lay_columns();
    std::vector<float> squares_across(double x) const;
    double far_gravity(const BasinStation& at, double height) const;
    double near_gravity(const BasinStation& at, const Column& foot) const;
    void far_slopes(const BasinStation& at, double height, double* row) const;
    void near_slopes(const BasinStation& at, const Column& foot, double* row) const;

    Lattice lattice_;
    const double* coefficients_;
    Ground ground_;
    Sheets sheets_;
    double unit_, radius_;  // the widest step between columns, and the disc's reach
    Axis axes_[2];
    std::vector<Spoke> spokes_, rings_;
    // For each column, in units of `unit_`. `masses_` holds its area times each of its `Strengths` in turn.
    std::vector<float> tops_, depths_, masses_;
};

}  // namespace smooth
