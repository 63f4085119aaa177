#include "sources/broadcast.hpp"

namespace cosink::sources {
namespace {

std::vector<char> joined(const std::vector<std::string>& strings) {
  std::vector<char> letters;
  for (const auto& text : strings)
    letters.insert(letters.end(), text.c_str(), text.c_str() + text.size() + 1);
  return letters;
}

std::vector<std::string> split(const std::vector<char>& letters) {
  std::vector<std::string> strings;
  for (std::size_t at = 0; at < letters.size(); at += strings.back().size() + 1)
    strings.emplace_back(&letters[at]);
  return strings;
}

}  // namespace

void broadcast_strings(const Communicator& comm, std::vector<std::string>& strings, int root) {
  if (comm.size() == 1) return;
  auto letters = joined(strings);
  comm.broadcast(letters, root);
  strings = split(letters);
}

std::vector<std::string> gather_strings(const Communicator& comm,
                                        const std::vector<std::string>& own) {
  return split(comm.gather_all(joined(own)));
}

void broadcast_schema(const Communicator& comm, Schema& schema, int root) {
  struct Traits {
    Content content;
    double period;
    bool decoded;
  };
  std::vector<std::string> texts;
  std::vector<Traits> traits;
  for (const auto& column : schema.columns) {
    texts.insert(texts.end(), {column.name, column.remark, column.alias});
    traits.push_back({column.content, column.period, column.decoded});
  }
  texts.push_back(schema.origin);
  std::vector<int> kind{static_cast<int>(schema.naming), schema.bundled ? 1 : 0};
  broadcast_strings(comm, texts, root);
  broadcast_strings(comm, schema.remarks, root);
  comm.broadcast(traits, root);
  comm.broadcast(kind, root);
  schema.origin = texts.back();
  schema.naming = static_cast<Naming>(kind[0]);
  schema.bundled = kind[1] != 0;
  schema.columns.clear();
  for (std::size_t k = 0; k < traits.size(); ++k) {
    schema.columns.push_back({texts[3 * k], traits[k].content, traits[k].period, traits[k].decoded,
                              texts[3 * k + 1], texts[3 * k + 2]});
  }
}

}  // namespace cosink::sources
