#include "scale-rows.h"

#if defined(__x86_64__) || defined(_M_X64)

#include <immintrin.h>

#include <array>
#include <cstring>

#ifdef _MSC_VER
#include <intrin.h>
#define CAPSTAN_AVX2
#define CAPSTAN_UNROLL
#else
#define CAPSTAN_AVX2 __attribute__((target("avx2")))
#define CAPSTAN_UNROLL _Pragma("GCC unroll 4")
#endif

namespace capstan::scaling {
namespace {

// Macros, since mingw misaligns vectors that are passed between functions.
#define CAPSTAN_LOAD(at) _mm256_loadu_si256(reinterpret_cast<const __m256i*>(at))
// Four sums from each of four places. Plain loads beat the gather instruction on most processors.
#define CAPSTAN_FOUR(at) _mm_loadl_epi64(reinterpret_cast<const __m128i*>(at))
#define CAPSTAN_EIGHT(values, first) \
  _mm_unpacklo_epi64(CAPSTAN_FOUR((values) + (first)[0]), CAPSTAN_FOUR((values) + (first)[1]))
#define CAPSTAN_FOURS(values, first)                                            \
  _mm256_inserti128_si256(_mm256_castsi128_si256(CAPSTAN_EIGHT(values, first)), \
                          CAPSTAN_EIGHT(values, (first) + 2), 1)

// `Count` is the number of rows where that is known at compile time, else zero.
template <int Step, int Count>
CAPSTAN_AVX2 int mixRowsOf(RowMix mix, int16_t* __restrict sums, int width) {
  const int count = Count > 0 ? Count : mix.count;
  const int16_t* __restrict weights = mix.weights;
  int x = 0;
  // A load takes in the bytes after its last sample, so the last sample of a row is left to the plain loop.
  for (; x + 16 < width; x += 16) {
    __m256i total = _mm256_setzero_si256();
    const uint8_t* at = mix.first + x * Step;
    CAPSTAN_UNROLL
    for (int tap = 0; tap < count; ++tap, at += mix.stride) {
      __m256i samples;
      if constexpr (Step == 1) {
        samples = _mm256_cvtepu8_epi16(_mm_loadu_si128(reinterpret_cast<const __m128i*>(at)));
      } else if constexpr (Step == 2) {
        samples = _mm256_and_si256(CAPSTAN_LOAD(at), _mm256_set1_epi16(0xff));
      } else if constexpr (Step == 3) {
        const __m256i pick = _mm256_setr_epi8(0, -1, 3, -1, 6, -1, 9, -1, 12, -1, 15, -1, -1, -1, -1, -1,  //
                                              0, -1, 3, -1, 6, -1, 9, -1, 12, -1, 15, -1, -1, -1, -1, -1);
        const __m256i rest =
            _mm256_setr_epi8(-1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, 10, -1, 13, -1,  //
                             -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, 10, -1, 13, -1);
        const __m256i low = CAPSTAN_LOAD(at), high = CAPSTAN_LOAD(at + 16);
        const __m256i early = _mm256_permute2x128_si256(low, CAPSTAN_LOAD(at + 8), 0x30);
        const __m256i late = _mm256_permute2x128_si256(CAPSTAN_LOAD(at + 8), high, 0x30);
        samples = _mm256_or_si256(_mm256_shuffle_epi8(early, pick), _mm256_shuffle_epi8(late, rest));
      } else {
        const __m256i mask = _mm256_set1_epi32(0xff);
        const __m256i packed = _mm256_packus_epi32(_mm256_and_si256(CAPSTAN_LOAD(at), mask),
                                                   _mm256_and_si256(CAPSTAN_LOAD(at + 32), mask));
        samples = _mm256_permute4x64_epi64(packed, 0xd8);
      }
      total = _mm256_add_epi16(total, _mm256_mullo_epi16(samples, _mm256_set1_epi16(weights[tap])));
    }
    _mm256_storeu_si256(reinterpret_cast<__m256i*>(sums + x), total);
  }
  return x;
}

template <int Step>
int mixRowsWithStep(const RowMix& mix, int16_t* sums, int width) {
  const std::array byCount{mixRowsOf<Step, 0>, mixRowsOf<Step, 1>, mixRowsOf<Step, 2>, mixRowsOf<Step, 3>,
                           mixRowsOf<Step, 4>};
  return byCount[static_cast<size_t>(mix.count <= 4 ? mix.count : 0)](mix, sums, width);
}

int mixRowsAvx2(const RowMix& mix, int16_t* sums, int width) {
  const std::array byStep{mixRowsWithStep<1>, mixRowsWithStep<2>, mixRowsWithStep<3>, mixRowsWithStep<4>};
  return byStep[static_cast<size_t>(mix.step - 1)](mix, sums, width);
}

template <bool OneFour>
CAPSTAN_AVX2 int mixColumnsOf(ColumnMix mix, const int16_t* sums, uint8_t* out, int step) {
  int x = 0;
  for (; x + 8 <= mix.width; x += 8) {
    __m256i early = _mm256_setzero_si256(), late = early;
    for (int four = 0; four < (OneFour ? 1 : mix.fours); ++four) {
      const int16_t* values = sums + 4 * four;
      const int16_t* weights = mix.weights + 4 * (four * mix.width + x);
      early = _mm256_add_epi32(
          early, _mm256_madd_epi16(CAPSTAN_FOURS(values, mix.first + x), CAPSTAN_LOAD(weights)));
      late = _mm256_add_epi32(
          late, _mm256_madd_epi16(CAPSTAN_FOURS(values, mix.first + x + 4), CAPSTAN_LOAD(weights + 16)));
    }
    __m256i total = _mm256_permute4x64_epi64(_mm256_hadd_epi32(early, late), 0xd8);
    total = _mm256_srli_epi32(_mm256_add_epi32(total, _mm256_set1_epi32(1 << (kShift - 1))), kShift);
    const __m128i words = _mm_packus_epi32(_mm256_castsi256_si128(total), _mm256_extracti128_si256(total, 1));
    const auto bytes = static_cast<uint64_t>(_mm_cvtsi128_si64(_mm_packus_epi16(words, words)));
    if (step == 1) {
      std::memcpy(out + x, &bytes, sizeof bytes);
    } else {
      for (int pixel = 0; pixel < 8; ++pixel)
        out[(x + pixel) * step] = static_cast<uint8_t>(bytes >> 8 * pixel);
    }
  }
  return x;
}

int mixColumnsAvx2(const ColumnMix& mix, const int16_t* sums, uint8_t* out, int step) {
  return (mix.fours == 1 ? mixColumnsOf<true> : mixColumnsOf<false>)(mix, sums, out, step);
}

bool hasAvx2() {
#ifdef _MSC_VER
  int features[4], extended[4];
  __cpuid(features, 1);
  __cpuidex(extended, 7, 0);
  // The system must also save the wide registers when it switches threads.
  const bool saved = (features[2] & 1 << 27) != 0 && (_xgetbv(0) & 6) == 6;
  return saved && (extended[1] & 1 << 5) != 0;
#else
  return __builtin_cpu_supports("avx2");
#endif
}

}  // namespace

const VectorRows* avx2Rows() {
  static const VectorRows rows{mixRowsAvx2, mixColumnsAvx2};
  static const bool usable = hasAvx2();
  return usable ? &rows : nullptr;
}

}  // namespace capstan::scaling

#else

const capstan::scaling::VectorRows* capstan::scaling::avx2Rows() { return nullptr; }

#endif
