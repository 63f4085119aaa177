#include "solvers/many/collection.hpp"

#include <string>

#include "compress/local.hpp"
#include "core/random.hpp"
#include "cosink/errors.hpp"
#include "parallel/shards.hpp"
#include "solvers/default_eps.hpp"

namespace cosink {
namespace {

/// Beyond the dimension plus 2, which keep the mean squared distance exactly.
constexpr std::size_t atoms_for_a_common_eps = 256;

/// On every rank, and without what the summary held beyond its atoms.
Digest whole_digest(Digest digest, const Communicator& comm) {
  digest.atoms = digest.held = std::make_shared<Measure>(gathered(comm, *digest.atoms));
  digest.loss_in_reading.add(digest.last_loss);
  digest.last_loss = {};
  return digest;
}

void archive_digest(Archive& archive, const std::string& name, Digest& digest,
                    std::size_t dimension, const Communicator& comm) {
  auto share = Measure::of_dimension(dimension);
  if (!archive.loading()) {
    const auto own = even_share(digest.size, comm.rank(), comm.size());
    share.append(*digest.atoms, own.first, own.count);
  }
  archive.measure(name + "/atoms", share);
  archive.scalars(name + "/figures", digest.size, digest.points, digest.effective_points,
                  digest.exact, digest.mass);
  // Each rank archives its own account of losses, and they are added up again on loading.
  auto loss = comm.rank() == 0 ? digest.loss_in_reading : Loss();
  loss.archive(archive, name + "/loss");
  if (!archive.loading()) return;
  digest.loss_in_reading = loss.in_all(comm, 1);
  digest.atoms = digest.held = std::make_shared<Measure>(gathered(comm, share));
}

}  // namespace

Digest digest_of_atoms(Measure shard, const Communicator& comm) {
  const auto size = comm.count(shard.size());
  const auto atoms = std::make_shared<const Measure>(std::move(shard));
  return {.atoms = atoms,
          .size = size,
          .points = size,
          .effective_points = static_cast<double>(size),
          .held = atoms};
}

Collection::Collection(Streams streams, Index atoms, Options options, Runtime& runtime)
    : streams_(streams),
      atoms_(atoms),
      options_(std::move(options)),
      runtime_(runtime),
      summary_(next_summary()) {}

Summary Collection::next_summary() const {
  return {streams_.front()->dimension(), atoms_, subseed(options_.seed, digests_.size())};
}

Progress Collection::advance() {
  if (all_read()) return work();
  read();
  const double of_this = all_read() ? 0 : streams_[digests_.size()]->fraction_read().value_or(0);
  return {.phase = "reading",
          .fraction = (static_cast<double>(digests_.size()) + of_this) /
                      static_cast<double>(streams_.size()),
          .samples = streams_[digests_.size() - (all_read() ? 1 : 0)]->points_read()};
}

void Collection::read() {
  const auto& comm = runtime_.comm;
  if (const auto block = streams_[digests_.size()]->next()) {
    const auto scope = comm.meter().time(&Timings::compression);
    return summary_.add(*block, comm);
  }
  digests_.push_back(whole_digest(summary_.digest(comm), comm));
  summary_ = next_summary();
  if (all_read()) eps_ = options_.eps ? *options_.eps : comm.max(common_eps());
}

double Collection::common_eps() const {
  auto alone = runtime_.alone();
  std::vector<Measure> sketches;
  for (const auto& digest : digests_) {
    const auto& atoms = *digest.atoms;
    sketches.push_back(
        compress_locally(atoms, atoms_for_a_common_eps + atoms.dimension() + 2, options_.seed));
  }
  if (sketches.size() == 1) return chosen_eps(sketches[0], sketches[0], options_, alone);
  double sum = 0;
  double pairs = 0;
  for (std::size_t i = 0; i < sketches.size(); ++i) {
    for (std::size_t j = 0; j < i; ++j) {
      // Two single points have no scale to offer.
      if (!options_.relative_eps && sketches[i].size() + sketches[j].size() == 2) continue;
      sum += chosen_eps(sketches[i], sketches[j], options_, alone);
      ++pairs;
    }
  }
  return pairs > 0 ? sum / pairs : 1;
}

bool Collection::archive(Archive& archive) {
  auto count = digests_.size();
  Index samples = options_.samples.value_or(0);
  archive.scalars("collection/state", count, eps_, samples);
  if (samples != options_.samples.value_or(0))
    throw InputError(
        "--samples has changed, but this job cannot go back to an input that it has read: give "
        "--checkpoint another name");
  digests_.resize(count);
  for (std::size_t k = 0; k < count; ++k)
    archive_digest(archive, "collection/input" + std::to_string(k), digests_[k],
                   streams_.front()->dimension(), runtime_.comm);
  if (all_read()) {
    archive_work(archive);
    return true;
  }
  if (archive.loading()) summary_ = next_summary();
  streams_[count]->archive(archive, "collection/stream");
  summary_.archive(archive, "collection/summary", runtime_.comm);
  return true;
}

}  // namespace cosink
