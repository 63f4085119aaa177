/// The two directions of `Archive`, over the arrays of an HDF5 file.
#pragma once

#include <set>
#include <string>
#include <utility>
#include <vector>

#include "core/archive.hpp"
#include "storage/file_reader.hpp"
#include "storage/file_writer.hpp"

namespace cosink {

class SavingArchive final : public Archive {
 public:
  /// `prefix` goes before every name.
  SavingArchive(Contents& contents, std::string prefix)
      : contents_(contents), prefix_(std::move(prefix)) {}

  bool loading() const override { return false; }
  bool same_ranks() const override { return true; }
  bool has(const std::string& /*name*/) const override { return true; }
  void shared(const std::string& name, std::vector<double>& values) override {
    contents_.shared(prefix_ + name, values);
  }
  void shared(const std::string& name, std::vector<Index>& values) override {
    contents_.shared(prefix_ + name, values);
  }
  void sharded(const std::string& name, std::vector<double>& values, std::size_t width) override {
    contents_.sharded(prefix_ + name, {values, width});
  }
  void sharded(const std::string& name, std::vector<Index>& values) override {
    contents_.sharded(prefix_ + name, values);
  }

 private:
  Contents& contents_;
  std::string prefix_;
};

class LoadingArchive final : public Archive {
 public:
  LoadingArchive(const FileReader& file, std::string prefix, bool same_ranks)
      : file_(file), prefix_(std::move(prefix)), same_ranks_(same_ranks) {
    for (auto& name : file.arrays()) arrays_.insert(std::move(name));
  }

  bool loading() const override { return true; }
  bool same_ranks() const override { return same_ranks_; }
  bool has(const std::string& name) const override { return arrays_.contains(prefix_ + name); }
  void shared(const std::string& name, std::vector<double>& values) override {
    values = file_.shared<double>(prefix_ + name);
  }
  void shared(const std::string& name, std::vector<Index>& values) override {
    values = file_.shared<Index>(prefix_ + name);
  }
  void sharded(const std::string& name, std::vector<double>& values, std::size_t width) override {
    values = file_.sharded<double>(prefix_ + name, width);
  }
  void sharded(const std::string& name, std::vector<Index>& values) override {
    values = file_.sharded<Index>(prefix_ + name);
  }

 private:
  const FileReader& file_;
  std::string prefix_;
  bool same_ranks_;
  std::set<std::string> arrays_;
};

}  // namespace cosink
