# Finds the Python that has GNU Radio, which need not be the first on PATH, and sets
# GR_PYTHON_DIR: where under the prefix that Python looks for packages.

if(NOT SKBUILD AND NOT Python_EXECUTABLE)
    find_program(FIRST_PYTHON python3)
    foreach(candidate ${FIRST_PYTHON} /usr/bin/python3)
        execute_process(COMMAND ${candidate} -c "import sys, gnuradio.gr; print(sys.executable)"
                        RESULT_VARIABLE failed OUTPUT_VARIABLE found
                        OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
        if(NOT failed)
            set(Python_EXECUTABLE ${found} CACHE FILEPATH "The Python to build for")
            break()
        endif()
    endforeach()
    if(NOT Python_EXECUTABLE)
        message(WARNING "Found no Python with GNU Radio. Name one with -DPython_EXECUTABLE=...")
    endif()
endif()
find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)

if(SKBUILD)
    set(GR_PYTHON_DIR .)
elseif(NOT GR_PYTHON_DIR)
    execute_process(COMMAND ${Python_EXECUTABLE} -c [[
import os, site, sys
prefix = sys.argv[1]
places = [os.path.relpath(place, prefix) for place in site.getsitepackages()]
usual = "lib/python%d.%d/site-packages" % sys.version_info[:2]
print(next((place for place in places if place.startswith("lib")), usual))]] ${CMAKE_INSTALL_PREFIX}
                    OUTPUT_VARIABLE GR_PYTHON_DIR OUTPUT_STRIP_TRAILING_WHITESPACE)
endif()
get_filename_component(FULL_PYTHON_DIR ${GR_PYTHON_DIR} ABSOLUTE BASE_DIR ${CMAKE_INSTALL_PREFIX})
