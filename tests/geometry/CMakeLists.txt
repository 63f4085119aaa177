cosink_tests(geometry)
