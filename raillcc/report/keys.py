"""The answers to the notebooks' exercises, with the wrong ones that deserve a hint."""

from raillcc.report.marking import Key

KEYS = {
    "nowcasting": {
        1: Key(0.0847, mistakes={0.0885: "that is the expected count, or a sum of daily chances."}),
        2: Key(
            0.4387,
            mistakes={
                0.8976: "that is the average switch's. Use this one's record.",
                0.4711: "that takes the posterior mean for the true frailty.",
            },
        ),
        3: Key(0.678, mistakes={1.792: "that leaves out the quiet years."}),
    },
    "climate_lcc": {
        1: Key(529_475, mistakes={664_622: "that is not discounted."}),
        2: Key(3.49),
        3: Key(-0.1482, mistakes={-0.1813: "that is the change at the mean temperature."}),
    },
    "renewal_survival": {
        1: Key(
            0.3566, mistakes={0.2619: "that is for a new segment.", 0.5276: "it has lasted to 40."}
        ),
        2: Key(0.6164, mistakes={0.5: "life shortens too."}),
        3: Key(
            59.03,
            mistakes={
                41: "a mean of ages treats the lives that go on as if they had ended.",
                39.6: "that leaves out the lives that go on.",
            },
        ),
    },
    "crossing_maintenance": {
        1: Key(57_936, mistakes={48_871: "that is the annuity.", 52_000: "that is undiscounted."}),
        2: Key(
            6.68, mistakes={2.125: "`multiplier` is for whole numbers. Raise 0.3 to the power."}
        ),
        3: Key(42.38, tolerance=0.015, mistakes={40: "the dip does not start from zero."}),
    },
    "rams_lcca": {
        1: Key(1200, mistakes={1500: "it is the smallest ratio."}),
        2: Key(9.24, tolerance=0.007),
        3: Key(383_900, mistakes={883_900: "laying them in year 0 is no renewal."}),
    },
    "renewal_plan": {
        1: Key(2_500_000, mistakes={2_600_000: "each failure is paid at the end of its year."}),
        2: Key(25, tolerance=0, mistakes={22: "that is undiscounted."}),
        3: Key(14, mistakes={9.5: "that is what the rule gets."}),
    },
}
