cosink_layer(plan USES cosink_solvers)
