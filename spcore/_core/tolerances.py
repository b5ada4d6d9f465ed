"""Every tolerance of the planner and the methods, with where it comes from.

Only the first two groups enter a bound. The rest decide when to pivot, to replan or to stop, so a
poor value there costs calls and never makes a bound false.
"""

from spcore._core.types import EPS

SINGLE = 2.0**-23  # the precision of float32

# --- The allowance for rounding in an answer

# A value is taken to be that of a point within this many roundings of x. They go to the point, and
# to the oracle's products and sums. Our own arithmetic is bounded apart, by its worst case.
ROUNDINGS = 4
# Values are stored relative to an earlier one, which is renewed before it costs ten bits.
REBASE_RATIO = 2**10
# Weights whose sum is further than this from 1 come from a failed solve, and prove nothing.
SIMPLEX_MISS = 1e-6
# A projection is taken to be off by this share of the point's size: twice what ours leave in a row.
PROJECTED = 32 * EPS
# A user's projection is taken to be off by this many times the most that it was seen to be.
PROJECTION_MARGIN = 4

# --- Contradictions: a cut that lies above a known value

# Up to this many allowances it is ordinary rounding: sums of n terms err by about sqrt(n).
QUIET_ALLOWANCES = 256
# So is this share of the change in f since x0, as oracles break ties to some 1e-12 of it.
QUIET_TIE = 1e-11
# Single precision explains this share of an answer's size: 64 roundings, for sums of 4096 terms.
SINGLE_ERROR = 64 * SINGLE
# Noise is small beside the range of the values. Anything larger is the shape of f.
NOISE_OF_RANGE = 1e-2
# Cancellation explains this share of the largest answer, which allows for hidden terms that are
# some thousand times larger.
CANCELLATION = 1e-12
# The largest error is seldom the one that shows, so bounds widen by this many times the excess.
NOISE_MARGIN = 32
# A double that fits in float32 and needs this many bits does so by chance once in 2^29 times.
TELLING_BITS = 16
# Cancellation shortens a double too, so its last bit must be this far above that of its terms.
TELLING_GRAIN = 2**12
# A negative `eps` within this share of the answer's size is the rounding of a zero.
NEGATIVE_GAP = 1e-9
# A function whose projections disagree by this share of the point's size does not project.
NOT_A_PROJECTION = 1e-3
# An oracle may accept points that its own feasibility cuts exclude by this share of their size:
# ten times the usual tolerance of a linear program.
DOMAIN_EDGE = 1e-6
# A nonlinear constraint may be exceeded by this share of its terms. Its cuts allow twice as much.
CONSTRAINT_KEPT = 1e-12
# A constant that the user computed, such as M or R, may be off by this share.
STATED = 1e-10

# --- The planner

# A vector with less than this share outside a span lies in it: 18 roundings.
DEPENDENT = 4e-15
# An aggregate slope below this share of its parts is rounding. It must exceed DEPENDENT by a few
# times. A Gram matrix resolves only the square root of that, and a cone solver its own 1e-8.
FLAT, FLAT_GRAM, FLAT_CONIC = 2e-14, 1e-7, 1e-8
# Eigenvalues of a Gram matrix below this share of the largest are rounding.
GRAM_RANK = 1e-15
# An entry of a direction of weights below this is rounding, and blocks no step.
NO_PIVOT = 1e-12
# Once the slopes cancel to this share, the weights have lost three digits of the query, and the
# planner's own step is the better one.
WEIGHTS_FIX_QUERY = 1e-3
# A plan may miss the last promise by this many of the best cut's allowances.
PROMISE_ALLOWANCES = 256
# Inequalities are added until the projected step keeps all but this share of the planned decrease:
# for Theta and the lower bound, the same if a round is costly, and for a step that proves nothing.
PLAN_ON_SET, LARGE_PLAN_ON_SET, STEP_ON_SET = 1e-8, 1e-3, 0.25

# --- Stops

# A gap within this share of the terms of f is rounding: ten of the 52 bits.
SETTLED = 1000 * EPS
# Only cuts whose allowance is within this factor of the best point's can show that. Single
# precision has no ten bits to spare, and allows ROUNDINGS.
COARSE_CUTS = 1000
# Slopes cancel in a coordinate if this share of the largest is left: 50 times FLAT.
CANCELLED = 1e-12
# Beside a known term they do at this share of its slope: ten times FLAT_GRAM.
ABSORBED = 1e-6
# The rounding of a prox's slope counts as zero only below this share of the first slope.
NEGLIGIBLE_SLOPE = 1e-11
# A call is idle if it gains less than this share of its own error.
IDLE_SHARE = 0.1
# The errors explain a gap of up to this many times their size.
EXPLAINED = 1.5
# Without a radius, f is taken to vary between the best point and a minimiser by at most this many
# times its progress so far. The estimated radius is as many times the distance covered.
REACH = 10
# A best point this many times further out than x0, or than 1, shows that f is unbounded. It leaves
# room for a minimiser in any physical unit, and doubling steps cover it in 100 calls.
FAR = 1e30
# Values beyond this overflow when slopes of their size are squared.
OVERFLOW = 1e140
# A best point this far out, as a share of the radius, is on the edge of the ball.
EDGE = 0.99
