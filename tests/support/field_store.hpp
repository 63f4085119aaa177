#pragma once

#include <map>
#include <string>
#include <vector>

#include "core/archive.hpp"

namespace cosink::test {

/// An archive in memory, where each rank keeps its own fields.
class FieldStore final : public Archive {
 public:
  bool loading() const override { return loads; }
  bool same_ranks() const override { return true; }
  bool has(const std::string& name) const override {
    const auto holds = [&](const auto& fields) {
      const auto next = fields.lower_bound(name);
      return next != fields.end() && next->first.starts_with(name);
    };
    return !loads || holds(reals_) || holds(integers_);
  }
  void shared(const std::string& name, std::vector<double>& values) override {
    pass(reals_, name, values);
  }
  void shared(const std::string& name, std::vector<Index>& values) override {
    pass(integers_, name, values);
  }
  void sharded(const std::string& name, std::vector<double>& values,
               std::size_t /*width*/) override {
    shared(name, values);
  }
  void sharded(const std::string& name, std::vector<Index>& values) override {
    shared(name, values);
  }

  bool loads = false;

 private:
  template <class Values>
  void pass(std::map<std::string, Values>& fields, const std::string& name, Values& values) {
    if (loads) {
      values = fields.at(name);
    } else {
      fields[name] = values;
    }
  }

  std::map<std::string, std::vector<double>> reals_;
  std::map<std::string, std::vector<Index>> integers_;
};

}  // namespace cosink::test
