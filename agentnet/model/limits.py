"""Limits on input. docs/format.md lists them for users."""

FILE_BYTES = 256 * 2**20
NESTING = 100
ALIASED_VALUES = 20_000_000
NAME_LENGTH = 200
DOMAIN_SIZE = 1_000_000  # of a list, and of a range under an algorithm that builds tables
RANGE_SIZE = 2**32
EXPRESSION_LENGTH = 20_000_000
INDEXED = 1_000_000  # variables and agents that `for` stands for, in all
EXPANSION = 5_000_000  # turns of all generators together
INTEGER_BITS = 4096
STRING_LENGTH = 10_000
EXPRESSION_STEPS = 10**10  # operations times cells
FUNCTION_CALLS = 10**8
EXACT_INTEGER = 2**53  # the integers that a float holds exactly
UTILITY = 1e100  # so that no sum of utilities overflows
REAL = 1e15  # in size
# An open end travels as a number, which every release can read. These two are ends that nobody would state.
OPEN_REAL = 10**15 - 1
OPEN_INTEGER = 2_147_483_000
