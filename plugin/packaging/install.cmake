# cmake --install, the uninstall target, and the Debian package.

# With Wireshark's own prefix, the plugin goes into Wireshark's plugin folder. Any other prefix gets the layout of
# ~/.local. The prefix may be given as late as `cmake --install --prefix`, so the choice is made then.
pkg_get_variable(wireshark_prefix wireshark prefix)
pkg_get_variable(wireshark_plugins wireshark plugindir)
file(RELATIVE_PATH wireshark_plugins "${wireshark_prefix}" "${wireshark_plugins}")
install(CODE "
    set(plugin_folder lib/wireshark/plugins/${WIRESHARK_RELEASE})
    if(CMAKE_INSTALL_PREFIX MATCHES \"${wireshark_prefix}/?$\")
        set(plugin_folder ${wireshark_plugins})
    endif()")
install(TARGETS mcsec_plugin DESTINATION "\${plugin_folder}/epan")
install(TARGETS mcsec)
install(FILES docs/mcsec.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES plugin/cli/completion.bash DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions RENAME mcsec)
install(DIRECTORY plugin/profile/ DESTINATION ${CMAKE_INSTALL_DATADIR}/wireshark/profiles/mcsec)
install(DIRECTORY captures keys DESTINATION ${CMAKE_INSTALL_DATADIR}/mcsec)
install(DIRECTORY docs DESTINATION ${CMAKE_INSTALL_DOCDIR} PATTERN mcsec.1 EXCLUDE)
install(FILES README.md LICENSE DESTINATION ${CMAKE_INSTALL_DOCDIR})

add_custom_target(uninstall COMMAND ${CMAKE_COMMAND} -P ${CMAKE_CURRENT_LIST_DIR}/uninstall.cmake
    WORKING_DIRECTORY ${PROJECT_BINARY_DIR})

set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
# Debian demands an address. The project has none, so the default is in a domain that is reserved as invalid.
set(MCSEC_MAINTAINER "The mcsec project <no-address@mcsec.invalid>" CACHE STRING "The package's Maintainer field")
set(CPACK_DEBIAN_PACKAGE_MAINTAINER "${MCSEC_MAINTAINER}")
set(CPACK_PRE_BUILD_SCRIPTS ${CMAKE_CURRENT_LIST_DIR}/debian.cmake)
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION net)
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "decrypt and verify 3GPP Mission Critical signalling")
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION "\
A Wireshark plugin and a command that decrypt and verify the protected
signalling of MCPTT, MCData and MCVideo in captures and logs. The command
also applies review rules, and writes reports for people and for CI.")
# libwireshark's package name changes with each release series, as does the plugin interface.
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "tshark | wireshark")
include(CPack)
