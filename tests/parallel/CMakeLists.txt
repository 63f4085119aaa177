cosink_tests(parallel RANKS 2 3 6)
