# Removes what the last install wrote. Runs in the build folder.
if(NOT EXISTS install_manifest.txt)
    message(FATAL_ERROR "Nothing was installed from this build folder.")
endif()

file(STRINGS install_manifest.txt installed)
foreach(path ${installed})
    message(STATUS "Removing $ENV{DESTDIR}${path}")
    file(REMOVE "$ENV{DESTDIR}${path}")
    # Our own folders go too: Python would import an empty one as a package.
    if(path MATCHES "^(.*/(gnuradio|examples|manifests)/otfsisac)/")
        file(REMOVE_RECURSE "$ENV{DESTDIR}${CMAKE_MATCH_1}")
    endif()
    if(EXISTS "$ENV{DESTDIR}${path}")
        message(FATAL_ERROR "Could not remove it. Run this with sudo.")
    endif()
endforeach()
