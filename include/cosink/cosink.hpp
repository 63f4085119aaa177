/// The whole public API of cosink: entropic optimal transport between large point sets.
#pragma once

#include "cosink/compress.hpp"
#include "cosink/context.hpp"
#include "cosink/derivatives.hpp"
#include "cosink/errors.hpp"
#include "cosink/incremental.hpp"
#include "cosink/input.hpp"
#include "cosink/many.hpp"
#include "cosink/options.hpp"
#include "cosink/points.hpp"
#include "cosink/report.hpp"
#include "cosink/selftest.hpp"
#include "cosink/solution.hpp"
#include "cosink/solve.hpp"
