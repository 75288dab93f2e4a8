"""What each edit costs. Of the mends with the fewest edits, the cheapest is reported.

Several edits often give the same right formula, and the cost says which slip the author most
likely made. A wrong symbol is the unit. The order follows how much of the printed text is kept:

1. One symbol stands for another. A name that the model lacks is wrong in any case, so it is first.
2. A term keeps its symbols, and has another sign, number or exponent.
3. A term gains or loses a factor.
4. A whole term goes or comes. Any difference can be mended so, and so it explains the least.

The costs are a ranking, and no measured frequencies.
"""

# One symbol for another.
UNKNOWN_NAME = 0.8
WRONG_SUBSCRIPT = 0.9
WRONG_SYMBOL = 1.0

# The same symbols. An exponent or a factor costs its surcharge on top of 1 for the slip.
WRONG_SIGN = 1.05
WRONG_COEFFICIENT = 1.1
EXPONENT_SURCHARGE = 0.1
FACTOR_SURCHARGE = 0.2

# Whole terms.
EXTRA_TERM = 1.3
MISSING_BRACKET = 1.35  # A factor that is a short sum.
MISSING_TERM = 1.4
WRONG_NUMBER = 1.4  # A number that stands alone, which is a whole term.
# All terms of one state's weight are one oversight, though a larger one than a single term.
WHOLE_WEIGHT = 2.0
# A term with several slips. With two it costs 1.9, which is more than any single slip.
WRONG_TERM = 0.5
WRONG_TERM_PER_SLIP = 0.7

# What makes an edit less likely than others of its kind.
EACH_FURTHER_TERM = 0.3
EACH_FURTHER_POWER = 0.3
BESIDE_DERIVATIVE = 0.3  # What an equation lacks belongs on the side without the derivative.
BESIDE_OWN_POWER = 0.2  # Beside a power of the same symbol, the slip is rather in the exponent.
TERM_MAKES_A_SUM = 0.2
FRACTIONAL_COEFFICIENT = 0.2
COEFFICIENT_AND_SIGN = 0.6
SYMBOL_FOR_A_FORMULA = 0.5

# Ties are broken by amounts too small to change the order of the kinds.
CHANGED_NUMBER = 0.02
NUMBER_BEFORE_LONE_TERM = 0.04  # A new number fits a term of a sum better than a whole numerator.
EACH_DEGREE_OF_NEW_TERM = 0.01
DROPPED_NUMBER_DISCOUNT = 0.01
REPEATED_TERM_DISCOUNT = 0.01  # Of two terms, the one that is printed twice is likelier at fault.

# A single edit below this is taken at once. A dearer one is first compared with other mends.
CONVINCING = MISSING_TERM
# An edit below this that completes a mend is taken before any that only brings it nearer.
# It is about what a term with four slips costs.
WORTH_FINISHING = 3.3
