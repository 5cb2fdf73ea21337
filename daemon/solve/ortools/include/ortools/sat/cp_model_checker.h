// The cp_sat crate also wraps these four, which the C API lacks and gearcell does not call.
// They stop the process, so that a future caller cannot mistake silence for a verdict.
#pragma once

#include <cstdio>

#include "ortools/sat/cp_model.h"

namespace operations_research::sat {

[[noreturn]] inline void NeedsFullInstallation(const char* function) {
  std::fprintf(stderr, "%s needs a full OR-Tools installation in ORTOOLS_PREFIX\n", function);
  std::abort();
}

inline std::string CpModelStats(const CpModelProto&) { NeedsFullInstallation(__func__); }
inline std::string CpSolverResponseStats(const CpSolverResponse&, bool) { NeedsFullInstallation(__func__); }
inline std::string ValidateCpModel(const CpModelProto&) { NeedsFullInstallation(__func__); }
inline bool SolutionIsFeasible(const CpModelProto&, const std::vector<int64_t>&) { NeedsFullInstallation(__func__); }

}  // namespace operations_research::sat
