// Stands in for OR-Tools' own header, which its Python wheel does not ship.
//
// The cp_sat crate only parses a message, solves it, and serializes the answer. So a message here is
// just its bytes, and solving hands those bytes to the C API that libortools exports.
#pragma once

#include <cassert>
#include <cstdint>
#include <cstdlib>
#include <cstring>
#include <string>
#include <vector>

extern "C" void SolveCpModelWithParameters(const void* model, int model_size, const void* parameters,
                                           int parameters_size, void** response, int* response_size);

namespace operations_research::sat {

struct Message {
  std::string bytes;

  bool ParseFromArray(const void* data, size_t size) {
    bytes.assign(static_cast<const char*>(data), size);
    return true;
  }
  size_t ByteSizeLong() const { return bytes.size(); }
  bool SerializeToArray(void* out, size_t size) const {
    return bytes.copy(static_cast<char*>(out), size) == bytes.size();
  }
};

using CpModelProto = Message;
using SatParameters = Message;
using CpSolverResponse = Message;

inline CpSolverResponse SolveWithParameters(const CpModelProto& model, const SatParameters& parameters) {
  void* data = nullptr;
  int size = 0;
  SolveCpModelWithParameters(model.bytes.data(), static_cast<int>(model.bytes.size()), parameters.bytes.data(),
                             static_cast<int>(parameters.bytes.size()), &data, &size);
  CpSolverResponse response;
  response.ParseFromArray(data, size);
  std::free(data);
  return response;
}

inline CpSolverResponse Solve(const CpModelProto& model) { return SolveWithParameters(model, {}); }

}  // namespace operations_research::sat
