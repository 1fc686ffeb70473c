# One module per instruction set. Separate libraries keep wide instructions out of shared
# inline functions, where they would crash an older processor.
include(CheckCXXCompilerFlag)

set(builds generic)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
    list(APPEND builds avx2 avx512)
endif()
set(OTFSISAC_BUILDS ${builds} CACHE STRING "The instruction sets to build the kernels for")

# dsp/_kernels.py asks the processor for the same features.
set(flags_avx2 -mavx2 -mfma)
set(flags_avx512 ${flags_avx2} -mavx512f -mavx512dq -mavx512vl -mavx512bw -mprefer-vector-width=512)

set(flags -Wall -Wextra -fno-math-errno -fno-trapping-math -ffp-contract=fast -fopenmp-simd)
foreach(flag -fcx-limited-range --param=avoid-fma-max-bits=0)
    string(MAKE_C_IDENTIFIER "has${flag}" accepted)
    check_cxx_compiler_flag("-Werror ${flag}" ${accepted})
    if(${accepted})
        list(APPEND flags ${flag})
    endif()
endforeach()

file(GLOB bindings CONFIGURE_DEPENDS bindings/*.cc)
foreach(build ${OTFSISAC_BUILDS})
    if(NOT build IN_LIST builds)
        message(FATAL_ERROR "OTFSISAC_BUILDS names ${build}; choose among ${builds}")
    endif()
    set(module _kernels_${build})
    pybind11_add_module(${module} NO_EXTRAS ${bindings})
    target_compile_features(${module} PRIVATE cxx_std_17)
    target_include_directories(${module} PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
    target_compile_definitions(${module} PRIVATE OTFSISAC_MODULE=${module})
    target_compile_options(${module} PRIVATE ${flags} ${flags_${build}})
    target_link_libraries(${module} PRIVATE Threads::Threads)
    set_target_properties(${module} PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${STAGED_PACKAGE})
    install(TARGETS ${module} LIBRARY DESTINATION ${PACKAGE_DIR})
endforeach()
