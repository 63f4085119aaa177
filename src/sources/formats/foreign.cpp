#include "sources/formats/foreign.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "cosink/errors.hpp"
#include "sources/files/paths.hpp"
#include "sources/formats/lines.hpp"

namespace cosink::sources {
namespace {

using namespace std::string_view_literals;

struct Foreign {
  std::string_view start;
  /// {0} is the file.
  std::string_view advice;
  /// Must come in the file's head too, where the start alone could be a table's.
  std::string_view mark;
  /// Stands in for a start, where the format has none.
  std::string_view extension;
};

#define COSINK_BY_PYTHON(modules, points) \
  "convert it with python -c \"import numpy, " modules "; numpy.save('points.npy', " points ")\""
#define COSINK_BY_MESHIO COSINK_BY_PYTHON("meshio", "meshio.read('{0}').points")
#define COSINK_BY_TRIMESH COSINK_BY_PYTHON("trimesh", "trimesh.load_mesh('{0}').vertices")
#define COSINK_BY_ASE COSINK_BY_PYTHON("ase.io", "ase.io.read('{0}').positions")
#define COSINK_BY_PANDAS(reader)                              \
  "convert it with python -c \"import pandas; pandas." reader \
  "('{0}').to_csv('points.csv', index=False)\""
#define COSINK_IMAGE                         \
  "an image: " COSINK_BY_PYTHON("PIL.Image", \
                                "numpy.reshape(PIL.Image.open('{0}').convert('RGB'), (-1, 3))")

constexpr auto classic_netcdf = "classic NetCDF: convert it with nccopy -k nc4 {0} points.nc"sv;
constexpr auto cloud_library = "a PCD point cloud: convert it with pcl_pcd2ply {0} points.ply"sv;
constexpr auto r_data = "an R workspace: load it in R, and save the points with write.csv"sv;

// clang-format off
constexpr std::array foreign_formats = std::to_array<Foreign>({
    {"PK\x03\x04"sv, "a zip archive, such as .xlsx or .npz: save it as CSV, or unpack it with unzip {0}"},
    {"\xD0\xCF\x11\xE0"sv, "an Excel workbook: " COSINK_BY_PANDAS("read_excel")},
    {"PAR1\x15"sv, "a Parquet file, which the Python package reads; or " COSINK_BY_PANDAS("read_parquet")},
    {"ARROW1\0"sv, "an Arrow or Feather file: " COSINK_BY_PANDAS("read_feather")},
    {"BZh"sv, "compressed with bzip2: pipe it in through bzcat {0}", "1AY&SY"},
    {"\xFD\x37zXZ"sv, "compressed with xz: pipe it in through xzcat {0}"},
    {"\x28\xB5\x2F\xFD"sv, "compressed with zstd: pipe it in through zstdcat {0}"},
    {"\x04\x22\x4D\x18"sv, "compressed with lz4: pipe it in through lz4cat {0}"},
    {"MATLAB 5.0 MAT", "an old MAT file: save it with -v7.3, which is HDF5"},
    {"CDF\x01"sv, classic_netcdf},
    {"CDF\x02"sv, classic_netcdf},
    {"CDF\x05"sv, classic_netcdf},
    {"version https://git-lfs", "a Git LFS pointer: run git lfs pull"},
    {"\x89HDF\r\n\x1A\n"sv, "HDF5, which cannot be read through gzip or a pipe: name the plain file"},
    {"%%MatrixMarket", "a Matrix Market file: " COSINK_BY_PYTHON("scipy.io, scipy.sparse", "scipy.sparse.coo_array(scipy.io.mmread('{0}')).toarray()")},
    {"\x80\x02"sv, "a Python pickle: load it in Python, and pass the points or numpy.save them"},
    {"\x80\x03"sv, "a Python pickle: load it in Python, and pass the points or numpy.save them"},
    {"\x80\x04"sv, "a Python pickle: load it in Python, and pass the points or numpy.save them"},
    {"\x80\x05"sv, "a Python pickle: load it in Python, and pass the points or numpy.save them"},
    {"X\n\0\0\0"sv, "an R object: convert it with Rscript -e \"write.csv(readRDS('{0}'), 'points.csv')\""},
    {"RDX2\n", r_data},
    {"RDX3\n", r_data},
    {"SQLite format 3", "a database: export a table with sqlite3 -header -csv {0} 'select * from TABLE'"},
    {"<stata_dta>", "a Stata file: " COSINK_BY_PANDAS("read_stata")},
    {"$FL2", "an SPSS file: " COSINK_BY_PANDAS("read_spss")},
    {"SIMPLE  =", "a FITS file: convert a table with python -c \"from astropy.table import Table; Table.read('{0}').write('points.csv')\""},
    {"LASF", "a LAS or LAZ point cloud: " COSINK_BY_PYTHON("laspy", "laspy.read('{0}').xyz"), "\0"sv},
    {"ASTM-E57", "an E57 point cloud: convert it with pdal translate {0} points.ply"},
    {"# .PCD", cloud_library},
    {"VERSION ", cloud_library, "\nFIELDS "},
    {"# vtk DataFile", "a VTK file: " COSINK_BY_MESHIO},
    {"<", "a VTK file: " COSINK_BY_MESHIO, "<VTKFile"},
    {"$MeshFormat", "a Gmsh mesh: " COSINK_BY_MESHIO},
    {"MeshVersionFormatted", "a Medit mesh: " COSINK_BY_MESHIO},
    {"solid", "an STL mesh: " COSINK_BY_TRIMESH, "facet normal", ".stl"},
    {"glTF", "a glTF scene: " COSINK_BY_TRIMESH, "\0"sv},
    {"", "a PDB structure: " COSINK_BY_ASE, "\nATOM   ", ".pdb"},
    {"", "a PDB structure: " COSINK_BY_ASE, "\nHETATM "},
    {"data_", "a CIF structure: " COSINK_BY_ASE, "\nloop_"},
    {{}, "a GROMACS structure: " COSINK_BY_ASE, {}, ".gro"},
    {{}, "a safetensors file: load it in Python, and pass the points or numpy.save them", {}, ".safetensors"},
    {"\x89PNG"sv, COSINK_IMAGE},
    {"\xFF\xD8\xFF"sv, COSINK_IMAGE},
    {"II*\0"sv, COSINK_IMAGE},
    {"MM\0*"sv, COSINK_IMAGE},
    {"%PDF-", "a PDF document: save its table as CSV"},
    {"<?xml", "XML: " COSINK_BY_PANDAS("read_xml")},
    {"<!DOCTYPE", "a web page, perhaps saved in place of the data: download the file itself"},
    {"<!doctype", "a web page, perhaps saved in place of the data: download the file itself"},
    {"<html", "a web page, perhaps saved in place of the data: download the file itself"}});
// clang-format on

bool is_of_format(const Foreign& format, std::string_view head, std::string_view extension) {
  if (!format.extension.empty() && extension == format.extension) return true;
  return !(format.start.empty() && format.mark.empty()) && head.starts_with(format.start) &&
         head.find(format.mark) != std::string_view::npos;
}

/// A table's first name may be in brackets too, as [CD4] is.
bool is_json(std::string_view head) {
  const auto first = head.find_first_not_of(" \t\r\n");
  if (first == std::string_view::npos || (head[first] != '[' && head[first] != '{')) return false;
  const auto next = head.find_first_not_of(" \t\r\n", first + 1);
  if (next == std::string_view::npos) return false;
  const auto line = head.substr(first, head.find('\n', first) - first);
  const bool numbers = line.find_first_not_of("[]0123456789+-.eE, \t\r") == std::string_view::npos;
  return head[next] == '"' || head[next] == '{' || head[next] == '[' || numbers;
}

/// A label, and then index:value for each entry that is not 0.
bool is_libsvm(std::string_view head) {
  const auto is_entry = [](std::string_view word) {
    const auto colon = word.find(':');
    return colon != std::string_view::npos && count_in(word.substr(0, colon)) &&
           number_in(word.substr(colon + 1));
  };
  const auto lines = first_lines(head, 1);
  return !lines.empty() && lines[0].size() > 2 && number_in(lines[0][0]) &&
         std::all_of(lines[0].begin() + 1, lines[0].end(), is_entry);
}

}  // namespace

void refuse_foreign_format(std::string_view head, const std::string& name) {
  const auto refuse = [&](std::string_view advice) {
    throw InputError(name + " is " + fmt::format(fmt::runtime(advice), name));
  };
  const auto extension = extension_of(name);
  for (const auto& format : foreign_formats)
    if (is_of_format(format, head, extension)) refuse(format.advice);
  if (is_json(head)) refuse("JSON: " COSINK_BY_PANDAS("read_json"));
  if (is_libsvm(head))
    refuse("in LIBSVM's format: " COSINK_BY_PYTHON(
        "sklearn.datasets", "sklearn.datasets.load_svmlight_file('{0}')[0].toarray()"));
}

}  // namespace cosink::sources
