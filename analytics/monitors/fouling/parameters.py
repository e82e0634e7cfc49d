"""Every tunable number of the fouling monitor, with its meaning and its origin. See docs/fouling-model.md.

"Assumed" is engineering judgement. "Simulated" was chosen on simulated plants, and "measured" with public logs of a
chiller, a condenser and two district-heating substations in view. Spreads are standard deviations.
"""

from plant.core.clock import DAY, HOUR, MINUTE

# Running, stops and washes
TURNDOWN = 0.08  # below this share of the recent peak duty, the meters show only their noise; assumed
PEAK_FADING = 30 * DAY  # in which a peak falls by the factor e, so that a summer's trickle stays idle; measured
PAUSE = 20 * MINUTE  # a stop, wash or gap of this length could hide a cleaning; assumed
LONGEST_WASH = 5 * HOUR  # a thin liquid that boils for longer is another product; assumed
RESTART = 5 * MINUTE  # a stop of this length is followed by a start-up; assumed
LOAD_CHANGE = 0.04  # the least change of duty or ΔT that makes a row unsteady; simulated
SLOW_CHANGE = 0.35  # the same between rows that are far apart, where only a start or a stop matters; assumed
UNUSUAL_CHANGE = 4  # and it must be this many times the unit's own median change; assumed
DEAD_SIDE = 10  # two duties that differ by this factor give no estimate; assumed

# Blocks: means of steady running, from which the model learns
BLOCK = 30 * MINUTE  # their length; short against fouling, long against the lag of thermowells
FIRST_BLOCK = 3 * MINUTE  # the length of the first one after a pause, so that an estimate comes soon; assumed
LASTING_HOURS, LASTING_BLOCKS = 3.0, 6  # for so long a level must hold before anything rests on it; assumed
PINCHED = 0.2  # no level rests on a day in which this share of the running was too near a cross; assumed
SENSITIVE = 1.6  # a block is sensitive if the thermometers' offsets move it this many times more than usual; measured
LEAST_SENSITIVE = 0.03  # and by at least this share of its resistance; measured
LASTING_NOISE = 0.02  # above this scatter, more blocks are needed in proportion to the variance; measured

# The clean resistance. Figures are shares of it.
PART_SPREAD = 0.55  # of each film and of the wall about the equations, which scatter by ±25 % and more; assumed
CURVATURE = 2.0  # of the square of a load's effect, against the effect itself; simulated
INFORMATIVE = 0.8  # a change of load teaches while its effect is uncertain by this share of the noise; simulated
CLEAN_START = 0.007  # how alike two good cleanings are; simulated
REMAINDER = 0.018  # a deposit that a cleaning may leave unnoticed; simulated
CLEAN_STARTS = 1  # later starts with a little deposit that may lower the level; more would follow ageing; assumed
UNKNOWN_DEPOSIT = 0.25  # 95 % bound on the deposit at the first start, until a cleaning has been seen; assumed
UNKNOWN_FADING = 48.0  # hours of running without growth that halve that bound; assumed
REJUDGE = 0.03  # a move of the clean level by this much has history judged again; assumed

# Noise: one scale σ is learnt, and the three kinds of noise keep these proportions to it
FIRST_NOISE, LEAST_NOISE = 0.015, 0.005  # σ at the start, and its floor; simulated
NOISE_MEMORY = 100  # blocks over which σ is learnt; assumed
WHITE = 0.6  # from block to block; simulated
WANDER, WANDER_HOURS = 1.0, 10.0  # what drifts and comes back, and its time constant; measured
OTHER_LOAD = 0.03  # a move of the load that could change the resistance by this much brings a new misfit; simulated
FAR_LOAD = 0.5  # the misfit far from the usual load, over the square of that load's effect on ln U; measured
UNEVEN = 0.045  # share of the deposit that does not act as a plain resistance; simulated
SHRINKAGE_HOURS = 100.0  # for so long, a deposit that seemed to shrink by itself widens the interval; assumed
READING_NOISE = 0.05  # of each instrument in a block, as a share of its stated accuracy; assumed
DOF = 4  # of Student's t, the usual choice for robust regression
OUTLIER = 2.5  # beyond so many standard deviations, a block's pull on the state falls again; assumed

# The deposit. Its rate changes on the time scale of its own age, so one set of numbers serves hours and years.
GROWTH = 0.07  # new growth that may begin while the age grows by the factor e; simulated
BENDING = 0.8  # relative change of the rate in the same time; simulated
FAST_AGE, SLOW_AGE, OLDEST_AGE = 4.0, 100.0, 2000.0  # hours: the age at a change point of each pace, and its cap
ONSET = 0.1  # chance that fast growth sets in while the age grows by the factor e; assumed
JUMP, JUMP_HAZARD = 0.2, 1e-4  # the size of a jump, and its chance in a block with no pause before it; assumed
UNLIKE = 0.15  # one of the very first blocks that is this far from those before it starts the level anew; assumed
FIRST_HAZARD = 0.05  # that chance in the very first blocks, on which the level would otherwise rest; assumed
SURE = 3.0  # log odds at which a change point is accepted: 20 to 1
CLEANING_GAIN, CLEANING_SHARE = 0.04, 0.4  # a cleaning gains this much, and removes this share of the deposit; assumed

# Instruments. A mismatch is counted in tolerances: `balance_tolerance`, or 3.3 times a thermometer's accuracy.
USUAL_MISMATCH = 0.8  # heat losses, and meters that were never right; assumed
FIRST_MISMATCH_NOISE, LEAST_MISMATCH_NOISE = 0.3, 0.1  # its scatter at the start, and the floor of that; simulated
YOUNG_BLOCKS = 48  # for so long, a wide mismatch may be scatter and not a fault; assumed
UNJUDGED = 0.1  # a block that a faulty instrument leaves this uncertain stays out of its campaign; assumed
USUAL_FAULT, LARGEST_FAULT = 5.0, 30.0  # in stated accuracies; only a meter that reads low can be further off; assumed

# Alarms and forecasts
DROP, DROP_HOURS, DROP_BLOCKS = 0.1, 1.2, 3  # a jump of the resistance that is an alarm once it has lasted; assumed
LEAST_COVERAGE = 0.25  # share of recent running that needs an estimate before fouling is an alarm; assumed
REVIEW = 0.07  # the forecast is renewed when the deposit's age has grown by this share; assumed
HORIZON = 20  # a forecast reaches this many times as far ahead as the deposit is old; assumed
REMEMBERED = 5  # campaigns whose growth, length and downtime are kept
LONGEST_CLEANING, USUAL_CLEANING = 12 * HOUR, 3 * HOUR  # a longer stop is something else; the default; assumed
