# Removes what the last install wrote. Runs in the build folder, with PYTHON set.
if(NOT EXISTS install_manifest.txt)
    message(FATAL_ERROR "Nothing was installed from this build folder.")
endif()

file(STRINGS install_manifest.txt installed)
foreach(path ${installed})
    message(STATUS "Removing $ENV{DESTDIR}${path}")
    file(REMOVE "$ENV{DESTDIR}${path}")
    if(EXISTS "$ENV{DESTDIR}${path}")
        message(FATAL_ERROR "Could not remove it. Run this with sudo.")
    endif()
    # Our own folders go too: Python would import an empty one as a package.
    if(path MATCHES "^(.*/(gnuradio|examples|manifests)/otfsisac)/")
        file(REMOVE_RECURSE "$ENV{DESTDIR}${CMAKE_MATCH_1}")
    endif()
    if(path MATCHES "^(.*/gnuradio/otfsisac)/__init__.py$")
        set(package "$ENV{DESTDIR}${CMAKE_MATCH_1}")
    endif()
endforeach()

if(package)
    execute_process(COMMAND ${PYTHON} -B ${CMAKE_CURRENT_LIST_DIR}/leave_companion.py ${package}
                    RESULT_VARIABLE failed)
    if(failed)
        message(WARNING "The package is gone, but what `otfsisac install-grc` made may remain.")
    endif()
endif()
