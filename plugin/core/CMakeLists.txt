pkg_check_modules(CORE REQUIRED IMPORTED_TARGET GLOBAL glib-2.0>=2.68 libgcrypt libxml-2.0 zlib)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.c)
add_library(mcsec_core STATIC ${sources})
target_include_directories(mcsec_core PUBLIC .)
target_link_libraries(mcsec_core PUBLIC PkgConfig::CORE)
