/// The prose of `--help`. The options' own lines come from the table of settings.
#pragma once

namespace cosink::cli::help {

inline constexpr const char* program =
    "Entropic optimal transport between point sets too large for a cost matrix.";

inline constexpr const char* program_footer = R"(Examples:
  cosink solve before.csv after.csv
  cosink solve x.npy y.npy --eps 0.1 --out result.h5
  cosink eval result.h5 x.npy --what map --out moved.npy
  mpirun -n 4 cosink solve --config run.toml --checkpoint run.h5

cosink COMMAND --help lists a command's options.)";

inline constexpr const char* solve_footer =
    R"(Both inputs are scaled to mass 1. A plan P says how much of it goes from
each source point to each target point, at the cost C:
  value = min over plans P of  <C, P> + eps KL(P | source x target)
To compare two samples, add --divergence. To use the plan or the map, add
--plan-tol 1e-3: by default only the value is accurate.

An input holds one point a row:
  cells.csv, .tsv, .txt, or .gz   a text table
  points.npy                      a NumPy array
  run.h5:/group/dataset           an HDF5 dataset
  tube.fcs                        flow or mass cytometry
  cells.h5ad:obsm/X_pca           AnnData; the bare name lists the choices
  scan.ply, .obj, .off            a mesh's vertices
  'shards/*.npy', or a folder     several files as one, in name order
  -, or a named pipe              a table or .npy stream, read once

Examples:
  cosink solve before.csv after.csv --columns CD4,CD8 --divergence
  cosink solve x.npy y.npy --eps 0.1 --tol 1e-4 --out result.h5
  simulate | cosink solve - observed.csv --samples 1e8 --json
  srun cosink solve --config run.toml --checkpoint run.h5 --max-time 3500

Exit codes:
  0 done; 2 bad usage or input; 3 not converged, but the result is written;
  75 stopped at a checkpoint, which the same command continues;
  69 a node was lost; 1 anything else)";

inline constexpr const char* eval_footer =
    R"(RESULT.h5 is what solve --out wrote. For each point, --what gives:
  map                  where its mass goes, on average
  potential            what a little more mass there would add to the value
  gradient             the potential's slope
  debiased-potential   high where this side has mass that the other lacks;
                       needs a solve with --divergence

Examples:
  cosink eval result.h5 x.npy --out potential.npy
  cosink eval result.h5 after.csv --side target --what map --out moved.csv)";

inline constexpr const char* compress_footer =
    R"(The rows kept have the input's total weight and local moments.
A .h5 file holds points, weights and rows, and is itself a weighted input.
A .csv file has the extra columns weight and row.

Examples:
  cosink compress snapshot.npy --points 1e4 --out thinned.h5
  cosink solve thinned.h5 observed.csv)";

inline constexpr const char* pairwise_footer =
    R"(Each input is read once. All pairs have one eps, and ranks share them out.

Examples:
  cosink pairwise patients/*.csv --out divergences.csv
  srun cosink pairwise runs/*.npy --out matrix.csv --checkpoint pairs.h5)";

inline constexpr const char* barycentre_footer =
    R"(The points have equal weights. The command is also spelled barycenter.

Examples:
  cosink barycentre a.npy b.npy --shares 1,3 --points 1000 --out mean.npy)";

}  // namespace cosink::cli::help
