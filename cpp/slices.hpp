// Optimises over the integer or mixed points of a polyhedron, on the vertices of its relaxation.
#pragma once

#include "cone.hpp"
#include "search.hpp"

namespace nddkit {

inline Big dot(const Row& a, const Row& b) {
  Big sum;
  for (size_t i = 0; i < a.size() && i < b.size(); ++i)
    mpz_addmul(sum.get_mpz_t(), a[i].get_mpz_t(), b[i].get_mpz_t());
  return sum;
}

// The row that is to the argument of a linear map what the given row is to its value.
inline Row pulled_back(const Row& row, const std::vector<Row>& map) {
  Row back(map[0].size());
  for (size_t i = 0; i < row.size(); ++i)
    for (size_t j = 0; j < back.size() && sign(row[i]); ++j)
      mpz_addmul(back[j].get_mpz_t(), row[i].get_mpz_t(), map[i][j].get_mpz_t());
  return back;
}

// The primitive vector along the image of a point or a ray.
inline Row mapped(const std::vector<Row>& map, const Row& point) {
  Row image;
  image.reserve(map.size());
  for (const Row& row : map) image.push_back(dot(row, point));
  make_primitive(image.data(), image.size());
  return image;
}

// Moves a row until it is zero at a point.
inline void level(Row& row, const Row& point) {
  const Big value = dot(row, point);
  for (size_t i = 0; i < row.size() && point[0] != 1; ++i) row[i] *= point[0];
  row[0] -= value;
  if (point[0] != 1) make_primitive(row.data(), row.size());
}

// The *members* of a polyhedron: its points whose coordinates, but for some real ones, are
// integers. Once made it never changes, so threads can share it.
//
// The searches run on the *root*: the polyhedron in coordinates without its equations and lines,
// and truncated if it has rays. A point is the primitive vector along (1, x), and a row is (b, a).
class Slices {
 public:
  // A member, or a member and a direction in which the row falls without end.
  using Least = std::optional<std::pair<Row, std::optional<Row>>>;

  // The cone is that of the constraints and the row 1 ≥ 0, so its facets are the vertices and rays.
  Slices(Cone& cone, const std::vector<size_t>& reals, uint64_t noise)
      : width_(cone.width()), noise_(noise), is_real_(width_) {
    for (size_t axis : reals) {
      if (axis >= width_ - 1) throw std::invalid_argument("a real coordinate does not exist");
      is_real_[1 + axis] = true;
    }
    const auto [vertices, lines] = cone.constraints();
    const auto [facets, equations] = cone.generators();
    Pulse pulse;
    for (const Ray& ray : vertices) {
      pulse(4 * ray.effort());
      Row row = ray.row();
      if (row[0] <= 1 || is_member(row))
        (sign(row[0]) ? corners_ : rays_).push_back(std::move(row));
    }
    is_integral_ = !corners_.empty() && corners_.size() + rays_.size() == vertices.size();
    is_empty_ = rays_.size() == vertices.size();
    for (const Ray& line : lines) rays_.push_back(line.row()), rays_.push_back((-line).row());
    if (!is_empty_)
      alone([&](Meter& meter) { prepare(vertices, lines, facets, equations, meter); });
  }

  bool is_integral() const { return is_integral_; }
  // The vertices of the relaxation that are members; its rays, and each line as two.
  const std::vector<Row>& corners() const { return corners_; }
  const std::vector<Row>& rays() const { return rays_; }

  // The member at which a row is least; if `violating`, only among those at which it is negative.
  Least least(const Row& row, bool violating) const {
    check(row);
    Least found;
    alone([&](Meter& meter) {
      auto falls = [&](const Row& ray) { return sign(dot(row, ray)) < 0; };
      const auto ray = std::find_if(rays_.begin(), rays_.end(), falls);
      auto is_zero = [](const Big& entry) { return !sign(entry); };
      if (ray == rays_.end() && (violating || !std::all_of(row.begin() + 1, row.end(), is_zero))) {
        if (auto member = lowest(row, violating, meter)) found = {std::move(*member), {}};
      } else if (auto member = some_member(meter)) {
        if (const Big value = dot(row, *member); violating && sign(value) >= 0) {
          const Big times = (value / dot(row, *ray) - 1) * member->front();
          for (size_t i = 0; i < ray->size(); ++i) subtract((*member)[i], times, (*ray)[i]);
        }
        found = {std::move(*member), ray == rays_.end() ? std::nullopt : std::optional(*ray)};
      }
    });
    return found;
  }

  // Forms f such that "f ≤ 0 or f ≥ 1", for all of them, leaves no rational solution at which the
  // row is at most -1, or with reals below 0. None if a member violates the row.
  std::optional<Forms> splits(const Row& row) const {
    check(row);
    Forms found = gap_;
    if (is_empty_) return found;
    const auto falls = [&](const Row& ray) { return sign(dot(row, ray)) < 0; };
    const bool has_reals = std::find(is_real_.begin(), is_real_.end(), true) != is_real_.end();
    Row wanted = pulled_back(row, to_piece_);
    if (std::any_of(rays_.begin(), rays_.end(), falls)) {
      wanted = Row(wanted.size());
      wanted[0] = is_mixed();
    } else if (turn_round(wanted) > 1 || (has_reals && !is_mixed())) {
      found.emplace_back(pulled_back(wanted, from_piece_))[0] += 1;
    }
    bool holds = false;
    alone([&](Meter& meter) {
      Search search(meter, noise_, &found);
      if (is_mixed()) search.be_strict();
      holds = !search_above(wanted, search, from_piece_, meter);
    });
    return holds ? std::optional(std::move(found)) : std::nullopt;
  }

  // The least member for a row that is bounded below; see least().
  //
  // Each member found raises the gain that the next must have. Where many are nearly best, raising
  // it by one would take many rounds, so after a few every other round halves the gap to the most
  // that is still possible.
  std::optional<Row> lowest(const Row& row, bool violating, Meter& meter) const {
    if (is_empty_) return std::nullopt;
    meter(width_ * width_ * 2);
    Row wanted = pulled_back(row, to_piece_);
    turn_round(wanted);
    Search search(meter, noise_);
    if (violating && is_mixed()) search.be_strict();
    Search::Found best =
        violating ? search_above(wanted, search, {}, meter) : near_top(wanted, search, meter);
    if (!best) return std::nullopt;
    if (is_mixed()) return mapped(to_piece_, highest(wanted, std::move(*best), search, meter));
    const Big constant = wanted[0];
    Big least = best->back() + 1, most = extreme(wanted, 1, meter);
    for (size_t round = 0; least <= most; ++round) {
      const Big asked = round > 2 && round % 2 ? Big(least + (most - least) / 2) : least;
      wanted[0] = constant - asked;
      if (Search::Found found = search_above(wanted, search, {}, meter)) {
        least = asked + found->back() + 1;
        best = std::move(found);
      } else {
        most = asked - 1;
      }
    }
    return mapped(to_piece_, *best);
  }

 private:
  // Vectors and rows over the same coordinates, kept in step as those change.
  struct Frame {
    std::vector<Row> vectors, rows;
    size_t reals = 0;

    void apply(const Shear<Big>& shear) {
      const Big back = -shear.factor;
      for (Row& y : vectors) subtract(y[shear.target], shear.factor, y[shear.source]);
      for (Row& row : rows) subtract(row[shear.source], back, row[shear.target]);
    }

    void drop(size_t axis) {
      if (axis + reals >= rows[0].size()) --reals;
      for (auto* list : {&vectors, &rows})
        for (Row& each : *list) each.erase(each.begin() + axis);
    }

    // Makes a coordinate real, and the last.
    void make_real(size_t axis) {
      for (auto* list : {&vectors, &rows})
        for (Row& each : *list)
          std::rotate(&each[axis], &each[axis] + 1, each.data() + each.size());
      ++reals;
    }

    // A real coordinate that is not zero in a vector or row, or else 0.
    size_t real_in(const Row& row) const {
      for (size_t i = row.size() - reals; i < row.size(); ++i)
        if (sign(row[i])) return i;
      return 0;
    }

    // Clears a coordinate in a list from some place on, by adding multiples of the last entry. All
    // are scaled by the same positive factor.
    static void clear(std::vector<Row>& list, size_t from, size_t axis, Meter& meter) {
      Row& last = list.back();
      make_primitive(last.data(), last.size());
      const Big scale = abs(last[axis]);
      for (size_t at = from; at + 1 < list.size(); ++at) {
        meter(last.size() * effort(scale));
        const Big times = list[at][axis] * sign(last[axis]);
        for (size_t i = 0; i < last.size(); ++i) subtract(list[at][i] *= scale, times, last[i]);
      }
    }

    // Euclid's algorithm on the integer coordinates of the last vector or row. Returns the one that
    // is left in it, or 0 if none is.
    size_t isolate(bool is_row, Meter& meter) {
      const Row& last = (is_row ? rows : vectors).back();
      for (;;) {
        size_t axis = 0;
        for (size_t i = 1; i + reals < last.size(); ++i)
          if (sign(last[i]) && (!axis || abs(last[i]) < abs(last[axis]))) axis = i;
        bool is_alone = true;
        for (size_t i = 1; i + reals < last.size(); ++i) {
          if (i == axis || !sign(last[i])) continue;
          meter((vectors.size() + rows.size()) * effort(last[i]));
          const Big times = last[i] / last[axis];
          apply(is_row ? Shear<Big>{axis, i, -times} : Shear<Big>{i, axis, times});
          is_alone = false;
        }
        if (is_alone) return axis;
      }
    }
  };

  // The root reaches so many steps along each ray, for each dimension. One would do, by Meyer's
  // theorem; more keep a search from slicing across the rays, which only the truncation refutes.
  static constexpr long kReach = 16;
  // Reducing the root gives each search a start, but a part of it has far fewer vertices.
  static constexpr size_t kWorthReducing = 512;
  // The bound that bisection keeps on a fractional gain has so many bits after the point.
  static constexpr size_t kFineBits = 64;

  template <class Task>
  static void alone(Task task) {
    Pulse pulse;
    share(1, 0, 1, pulse, [&](size_t, size_t, Meter& meter) { task(meter); });
    pulse.settle();
  }

  void check(const Row& row) const {
    if (row.size() != width_) throw std::invalid_argument("a row has the wrong width");
  }

  // Where equations and lines took all reals away, the searches are those over integers.
  bool is_mixed() const { return root_.reals > 0; }

  bool is_member(const Row& point) const {
    for (size_t i = 1; i < width_; ++i)
      if (!is_real_[i] && !mpz_divisible_p(point[i].get_mpz_t(), point[0].get_mpz_t()))
        return false;
    return true;
  }

  // The rounds of lowest() where gains are fractions: each member must beat the one before it. That
  // ends, since each is a vertex of one of the root's finitely many fibres.
  Row highest(const Row& row, Row best, Search& search, Meter& meter) const {
    search.be_strict();
    std::optional<Big> most;
    for (size_t round = 0;; ++round) {
      Row wanted = row;
      const Big value = dot(row, best);
      Big leap;
      if (round > 2 && round % 2) {
        if (!most) most = (extreme(row, 1, meter) + 1) << kFineBits;
        leap = std::max(Big(0), Big(((*most * best[0] >> kFineBits) - value) / 2));
      }
      for (Big& entry : wanted) entry *= best[0];
      wanted[0] -= value + leap;
      make_primitive(wanted.data(), wanted.size());
      if (Search::Found found = search_above(wanted, search, {}, meter)) {
        best = std::move(*found);
      } else if (sign(leap)) {
        most = quotient(Big((value + leap) << kFineBits), best[0]) + 1;
      } else {
        return best;
      }
    }
  }

  // Finds a member at which a row is high, by searching ever larger parts from the top, since small
  // parts have few vertices. The row's constant becomes that of the last.
  Search::Found near_top(Row& row, Search& search, Meter& meter) const {
    const Big bottom = row[0] - extreme(row, -1, meter);
    row[0] -= extreme(row, 1, meter);
    Big depth = 1;
    for (size_t round = 0;; depth <<= 2 + round++) {
      if (Search::Found found = search_above(row, search, {}, meter)) return found;
      if (row[0] >= bottom) return std::nullopt;
      row[0] = std::min(bottom, Big(row[0] + depth));
    }
  }

  // Any member, but not one far out along a ray.
  std::optional<Row> some_member(Meter& meter) const {
    if (is_empty_) return std::nullopt;
    Search search(meter, noise_);
    Search::Found found = search_above(Row(root_.dimension + 1), search, {}, meter);
    if (Row row = inwards_; found && !row.empty()) found = near_top(row, search, meter);
    return found ? std::optional(mapped(to_piece_, *found)) : std::nullopt;
  }

  // Turns "row ≤ -1" into "row ≥ 0" with coprime coefficients. Returns what it divided them by.
  // With reals it turns "row < 0" into "row > 0".
  Big turn_round(Row& row) const {
    Big common;
    for (Big& entry : row) entry = -entry;
    if (is_mixed()) return 1;
    for (size_t i = 1; i < row.size() && common != 1; ++i) common = gcd(common, row[i]);
    row[0] -= 1;
    for (size_t i = 0; i < row.size() && common > 1; ++i) row[i] = quotient(row[i], common);
    return common;
  }

  template <class Int>
  static std::vector<Int> heights(const Part<Int>& part, const Row& row, Meter& meter) {
    std::vector<Int> falls, all(part.size);
    falls.reserve(row.size());
    for (const Big& entry : row) falls.push_back(Int(0) - Int(entry));
    meter(part.entries.size() * part.effort() / 6);
    for (size_t v = 0; v < part.size; ++v)
      for (size_t i = 0; i < row.size(); ++i) subtract(all[v], falls[i], part.vertex(v)[i]);
    return all;
  }

  // The floor of the greatest value of a row on the root, or with side = -1 that of the least.
  Big extreme(const Row& row, int side, Meter& meter) const {
    auto on = [&](const auto& root) {
      const auto all = heights(root, row, meter);
      auto best = quotient(all[0], root.vertex(0)[0]);
      for (size_t v = 1; v < root.size; ++v)
        if (auto value = quotient(all[v], root.vertex(v)[0]);
            side > 0 ? best < value : value < best)
          best = std::move(value);
      return to_big(best);
    };
    try {
      if (small_root_) return on(*small_root_);
    } catch (const Overflow&) {
    }
    return on(root_);
  }

  // Searches the part of the root on which a row is at least 0, with that row as the gain.
  Search::Found search_above(const Row& row, Search& search, const Forms& forms,
                             Meter& meter) const {
    auto cap = [&](const auto& root) {
      return root.above(heights(root, row, meter), spare_bit_, true, meter);
    };
    std::optional<Part<Small>> small;
    try {
      if (small_root_) small = cap(*small_root_);
    } catch (const Overflow&) {
    }
    return small ? search.in(std::move(*small), forms) : search.in(cap(root_), forms);
  }

  void prepare(const Cone::Rays& vertices, const Cone::Rays& lines, const Cone::Rays& facets,
               const Cone::Rays& equations, Meter& meter) {
    const size_t width = vertices[0].size();
    Frame frame{std::vector<Row>(width, Row(width)), {}};
    for (size_t i = 0; i < width; ++i) frame.vectors[i][i] = 1;
    frame.rows = frame.vectors;
    for (const auto* list : {&vertices, &lines})
      for (const Ray& ray : *list) meter(4 * ray.effort()), frame.vectors.push_back(ray.row());
    Row& sum = frame.rows.emplace_back(width);
    for (const Ray& facet : facets) {
      const Row row = facet.row();
      for (size_t i = 1; i < width; ++i) sum[i] -= row[i];
    }
    for (const Ray& equation : equations) frame.rows.push_back(equation.row());
    for (size_t axis = width; --axis;)
      if (is_real_[axis]) frame.make_real(axis);
    if (!solve(frame, width, equations.size(), meter)) return;
    // A line leads from any member to one at which the coordinate that is dropped is zero.
    for (size_t left = lines.size(); left--; frame.vectors.pop_back()) {
      const size_t whole = frame.isolate(false, meter), real = frame.real_in(frame.vectors.back());
      if (real) Frame::clear(frame.vectors, width, whole ? whole : real, meter);
      frame.drop(whole ? whole : real);
    }

    spare_bit_ = facets.size() + 1;
    root_ = {frame.rows[0].size() - 1, spare_bit_ / 64 + 1, vertices.size(), {}, {}, frame.reals};
    root_.bits.resize(root_.size * root_.words);
    for (size_t v = 0; v < root_.size; ++v) {
      meter((facets.size() + 8) * vertices[v].effort() / 4);
      Row& y = frame.vectors[width + v];
      make_primitive(y.data(), y.size());
      std::move(y.begin(), y.end(), std::back_inserter(root_.entries));
      root_.entries.emplace_back();
      for (size_t bit = 0; bit < facets.size(); ++bit)
        if (!side(facets[bit], vertices[v]))
          root_.bits[v * root_.words + bit / 64] |= 1ull << bit % 64;
    }
    const bool has_rays = truncate(frame.rows.back(), meter);
    frame.vectors.resize(width);

    std::vector<Shear<Big>> shears;
    if (root_.size <= kWorthReducing) Search(meter, noise_).reduce(root_, 0, 0, shears);
    for (const Shear<Big>& shear : shears) frame.apply(shear);
    if (root_.longest() <= Ray::kWordBits) small_root_ = root_.as<Small>();
    for (size_t i = 0; i <= root_.dimension; ++i) from_piece_.push_back(form(frame, i, width));
    if (has_rays) inwards_ = frame.rows.back();
    frame.rows.pop_back();
    to_piece_ = std::move(frame.rows);
  }

  // The first vectors of the frame began as the unit vectors, so they hold each coordinate's form.
  static Row form(const Frame& frame, size_t axis, size_t width) {
    Row row;
    for (size_t i = 0; i < width; ++i) row.push_back(frame.vectors[i][axis]);
    return row;
  }

  // Makes each of the last rows fix one coordinate, and drops that. False if one is no integer.
  bool solve(Frame& frame, size_t width, size_t equations, Meter& meter) {
    for (; equations--; frame.rows.pop_back()) {
      if (const size_t real = frame.real_in(frame.rows.back())) {
        Frame::clear(frame.rows, 0, real, meter);
        frame.drop(real);
        continue;
      }
      const size_t axis = frame.isolate(true, meter);
      if (!axis) continue;
      const Row& row = frame.rows.back();
      frame.apply({axis, 0, quotient(Big(-row[0] * sign(row[axis])), Big(abs(row[axis])))});
      if (sign(row[0])) {
        gap_.push_back(form(frame, axis, width));
        is_empty_ = true;
        return false;
      }
      frame.drop(axis);
    }
    return true;
  }

  // Cuts off the rays, by a row that falls along all of them. False if there is none.
  //
  // A point is one between the vertices plus a combination of at most `dimension` rays. Taking
  // whole steps of those away keeps a member a member, and does not raise a row that is bounded.
  bool truncate(Row row, Meter& meter) {
    const std::vector<Big> all = heights(root_, row, meter);
    std::optional<Big> lowest;
    Big step;
    for (size_t v = 0; v < root_.size; ++v) {
      if (const Big& scale = root_.vertex(v)[0]; !sign(scale)) {
        step = std::min(step, all[v]);
      } else if (const Big height = quotient(all[v], scale); !lowest || height < *lowest) {
        lowest = height;
      }
    }
    if (!sign(step)) return false;
    row[0] -= *lowest + step * kReach * root_.dimension;
    root_ = root_.above(heights(root_, row, meter), spare_bit_ - 1, false, meter);
    return true;
  }

  size_t width_;
  uint64_t noise_;
  std::vector<bool> is_real_;
  bool is_empty_, is_integral_;
  std::vector<Row> corners_, rays_;
  Part<Big> root_;
  std::optional<Part<Small>> small_root_;
  size_t spare_bit_ = 0;
  std::vector<Row> to_piece_;
  Row inwards_;  // Falls along every ray; empty if there is none.
  Forms from_piece_, gap_;
};

}  // namespace nddkit
