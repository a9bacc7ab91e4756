// Keeps to the middle of a corridor. It needs no library; a larger controller should use a JSON parser.
//   c++ -O2 examples/controller.cpp -o controller && robot-cli replay LOG --exec ./controller
#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <iostream>
#include <string>

// The text after a key that stands only once in a line.
static const char* after(const std::string& line, const std::string& key) {
    return line.c_str() + line.find('"' + key + "\":") + key.size() + 3;
}

// The nearest return within 15 degrees of a direction. `null` is no return, and 0 cannot be used.
static double nearest(const std::string& line, double direction) {
    double angle = std::atof(after(line, "angle_min")), found = std::atof(after(line, "range_max"));
    const double increment = std::atof(after(line, "angle_increment"));
    for (const char* at = after(line, "ranges"); *at != ']'; ++at) {
        if (*at != '[' && *at != ',') continue;
        const double distance = std::atof(at + 1);
        if (distance > 0 && std::abs(std::remainder(angle - direction, 2 * M_PI)) < M_PI / 12) {
            found = std::min(found, distance);
        }
        angle += increment;
    }
    return found;
}

int main() {
    double v = 0, w = 0;
    const char* state = "waiting";
    std::cout.precision(17);
    for (std::string line; std::getline(std::cin, line);) {
        // Most ticks bring no new scan, and the last command holds.
        if (line.find("\"ranges\":") != std::string::npos) {
            const bool is_clear = nearest(line, 0) > 0.3;
            const double turn = 2 * (nearest(line, M_PI / 2) - nearest(line, -M_PI / 2));
            v = is_clear ? 0.2 : 0;
            w = is_clear ? std::max(-1.0, std::min(1.0, turn)) : 0;
            state = is_clear ? "driving" : "stopped";
        }
        // `std::endl` flushes, without which the host would wait for ever.
        std::cout << "{\"v\": " << v << ", \"w\": " << w << ", \"state\": \"" << state << "\"}" << std::endl;
    }
}
