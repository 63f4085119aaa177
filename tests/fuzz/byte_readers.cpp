/// The readers that take plain bytes. COSINK_FUZZED names one.
#include <cstdint>
#include <cstdlib>
#include <functional>
#include <map>
#include <string>

#include "harness.hpp"
#include "sources/formats/fcs/fcs.hpp"
#include "sources/formats/foreign.hpp"
#include "sources/formats/lammps/dump.hpp"
#include "sources/formats/mesh/mesh.hpp"

namespace cosink::sources {
namespace {

using Open = std::function<std::unique_ptr<Part>(std::unique_ptr<Bytes>, const Selection&)>;

/// Every file passes these on its way to a reader.
void recognise(std::string_view head) {
  if (!is_fcs(head) && !is_ply(head) && !is_lammps_dump(head) && !is_off(head) && !is_obj(head))
    refuse_foreign_format(head, "input");
}

Open reader_named(const std::string& name) {
  const auto plain = [](auto open) -> Open {
    return
        [open](auto bytes, const auto& /*selection*/) { return open(std::move(bytes), "input"); };
  };
  const auto selecting = [](auto open) -> Open {
    return [open](auto bytes, const auto& selection) {
      return open(std::move(bytes), "input", selection);
    };
  };
  const Open dump = [](auto bytes, const Selection& selection) {
    const auto frame = selection.skip_incomplete ? std::optional<std::string>("[1]") : std::nullopt;
    return open_lammps_dump(std::move(bytes), "input", frame);
  };
  const std::map<std::string, Open> readers{{"table", selecting(open_table)},
                                            {"fcs", selecting(open_fcs)},
                                            {"npy", plain(open_npy)},
                                            {"ply", plain(open_ply)},
                                            {"obj", plain(open_obj)},
                                            {"off", plain(open_off)},
                                            {"lammps", dump}};
  return readers.at(name);
}

}  // namespace
}  // namespace cosink::sources

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace cosink::sources;
  static const auto open = reader_named(std::getenv("COSINK_FUZZED"));
  const std::string_view input(reinterpret_cast<const char*>(data), size);
  try {
    recognise(input);
  } catch (const cosink::InputError&) {
    return 0;
  }
  fuzz_reader(input, open);
  return 0;
}
