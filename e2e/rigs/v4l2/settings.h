// A camera's settings file, which v4l2-rig.ts writes and describes: one NAME=VALUE a line, lists joined by
// commas.
#pragma once

#include <cstdio>
#include <cstdlib>
#include <map>
#include <string>
#include <vector>

namespace rig {

// stdio does not go through the functions that the rig replaces.
inline std::string readFile(const std::string& path) {
  std::string content;
  FILE* file = fopen(path.c_str(), "rbe");
  if (!file) return content;
  char block[4096];
  while (const size_t count = fread(block, 1, sizeof block, file)) content.append(block, count);
  fclose(file);
  return content;
}

inline void appendLine(const std::string& path, const std::string& line) {
  if (FILE* file = fopen(path.c_str(), "ae")) {
    fprintf(file, "%s\n", line.c_str());
    fclose(file);
  }
}

inline std::vector<std::string> split(const std::string& text, char separator) {
  std::vector<std::string> parts;
  for (size_t from = 0, to = 0; from < text.size(); from = to + 1) {
    to = std::min(text.find(separator, from), text.size());
    parts.push_back(text.substr(from, to - from));
  }
  return parts;
}

class Settings {
 public:
  // `stem` is the file's path less ".settings".
  explicit Settings(const std::string& stem) {
    for (const std::string& line : split(readFile(stem + ".settings"), '\n')) {
      values_[line.substr(0, line.find('='))] = line.substr(line.find('=') + 1);
    }
    // Each plugging has a number. A camera that unplugs itself leaves a mark, for other processes to see.
    plugging = readFile(stem + ".gone" + text("plugging")).empty() ? number("plugging") : 0;
  }

  int64_t plugging;

  std::string text(const std::string& name) const { return values_.count(name) ? values_.at(name) : ""; }
  bool flag(const std::string& name) const { return text(name) == "true"; }
  std::vector<std::string> list(const std::string& name) const { return split(text(name), ','); }

  int64_t number(const std::string& name, int64_t otherwise = 0) const {
    return text(name).empty() ? otherwise : atoll(text(name).c_str());
  }

  // Whether a list of frames such as "7,20-29,100-" holds this one.
  bool covers(const std::string& name, int64_t frame) const {
    for (const std::string& span : list(name)) {
      const size_t dash = span.find('-');
      const int64_t first = atoll(span.c_str());
      if (frame == first) return true;
      if (frame > first && dash != std::string::npos &&
          (span.back() == '-' || frame <= atoll(&span[dash + 1])))
        return true;
    }
    return false;
  }

 private:
  std::map<std::string, std::string> values_;
};

}  // namespace rig
