cosink_tests(cluster USES cosink_run RANKS 2 3 5)
