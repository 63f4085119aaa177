#include "softmin/cuda/nccl_library.hpp"

#include <dlfcn.h>

#include <memory>
#include <string>

#include "cosink/errors.hpp"

namespace cosink::gpu {
namespace {

struct CloseLibrary {
  void operator()(void* library) const { static_cast<void>(dlclose(library)); }
};
using Library = std::unique_ptr<void, CloseLibrary>;

/// The loader's search comes first, so that a module or a copy that is loaded already wins.
Library open_nccl() {
  // NCCL keeps threads and exit handlers, so its code must stay after the handle is closed.
  constexpr int flags = RTLD_NOW | RTLD_LOCAL | RTLD_NODELETE;
  Library library(dlopen("libnccl.so.2", flags));
  if (!library) library.reset(dlopen(COSINK_NCCL_FOLDER "/libnccl.so.2", flags));
  if (!library) throw Error(std::string("NCCL cannot be loaded: ") + dlerror());
  return library;
}

template <class Function>
void bind_call(const Library& library, const char* name, Function& function) {
  function = reinterpret_cast<Function>(dlsym(library.get(), name));
  if (function == nullptr) throw Error(std::string("this NCCL is too old to have ") + name);
}

}  // namespace

NcclLibrary load_nccl() {
  const auto library = open_nccl();
  NcclLibrary nccl{};
  bind_call(library, "ncclGetErrorString", nccl.error_string);
  bind_call(library, "ncclGetUniqueId", nccl.unique_id);
  bind_call(library, "ncclCommInitRankConfig", nccl.connect);
  bind_call(library, "ncclCommGetAsyncError", nccl.state);
  bind_call(library, "ncclCommAbort", nccl.abort);
  bind_call(library, "ncclAllReduce", nccl.all_reduce);
  bind_call(library, "ncclGetVersion", nccl.version);
  return nccl;
}

}  // namespace cosink::gpu
