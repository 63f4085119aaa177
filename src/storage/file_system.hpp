/// What differs between the file systems of clusters.
#pragma once

#include <string>

namespace cosink {

/// Whether several nodes may write parts of one file in this folder. On NFS they may not: a client
/// writes whole pages back, and so undoes its neighbour's bytes. Unknown kinds count as NFS.
bool is_parallel_file_system(const std::string& folder);

/// Makes an empty file where there is none, and returns 0 or an errno. On Lustre, which often keeps
/// a file on one server, more than one of `stripes` asks for so many servers.
int create_new_file(const std::string& path, int stripes);

std::string folder_of(const std::string& path);

}  // namespace cosink
