# Removes what the last `cmake --install` of this build folder put in place. Honours DESTDIR.
if(NOT EXISTS install_manifest.txt)
    message(FATAL_ERROR "Nothing has been installed from this build folder")
endif()
file(STRINGS install_manifest.txt installed ENCODING UTF-8)
foreach(path IN LISTS installed)
    message(STATUS "Removing $ENV{DESTDIR}${path}")
    file(REMOVE "$ENV{DESTDIR}${path}")
endforeach()
