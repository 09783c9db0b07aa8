"""Linear programs, solved exactly. HiGHS proposes a basis in floats, and rationals decide."""
