#pragma once

namespace cosink {

/// Calls `field(name, member)` for each of the `Options` that can change a result. Result files
/// store them under these names, and Python takes them as keywords.
void list_options(auto& options, auto field) {
  field("eps", options.eps);
  field("method", options.method);
  field("tol", options.tol);
  field("atoms", options.atoms);
  field("samples", options.samples);
  field("seed", options.seed);
  field("cost", options.cost);
  field("divergence", options.divergence);
  field("rho", options.rho);
  field("compress", options.compress);
  field("fit", options.fit);
  field("batch_exponent", options.batch_exponent);
  field("step_exponent", options.step_exponent);
  field("zeta", options.zeta);
  field("as_published", options.as_published);
  field("columns", options.selection.columns);
  field("skip_incomplete", options.selection.skip_incomplete);
  field("decimal", options.selection.decimal);
  field("header", options.selection.header);
  field("precision", options.compute.precision);
}

}  // namespace cosink
