cosink_layer(compress FOLDERS . local gauss fourier nnls shared_cells USES cosink_parallel)
