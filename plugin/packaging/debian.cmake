# CPack runs this on the staged files, to add what Debian's policy asks of a package.
set(share "${CPACK_TEMPORARY_DIRECTORY}/usr/share")
set(doc "${share}/doc/mcsec")

# The copyright file points to the system's copy of the GPL, which a package must not repeat.
file(REMOVE "${doc}/LICENSE")
file(READ "${doc}/README.md" readme)
string(REPLACE "](LICENSE)" "](copyright)" readme "${readme}")
file(WRITE "${doc}/README.md" "${readme}")
file(COPY "${CMAKE_CURRENT_LIST_DIR}/copyright" DESTINATION "${doc}")

string(TIMESTAMP date "%a, %d %b %Y %H:%M:%S +0000" UTC)
file(WRITE "${doc}/changelog" "mcsec (${CPACK_PACKAGE_VERSION}) unstable; urgency=medium

  * Version ${CPACK_PACKAGE_VERSION}. The Git history of the source lists the changes.

 -- ${CPACK_DEBIAN_PACKAGE_MAINTAINER}  ${date}
")

execute_process(COMMAND gzip -9n "${doc}/changelog" "${share}/man/man1/mcsec.1" COMMAND_ERROR_IS_FATAL ANY)
# The modes must not depend on the umask of whoever builds the package.
execute_process(COMMAND chmod -R u=rwX,go=rX "${CPACK_TEMPORARY_DIRECTORY}/usr" COMMAND_ERROR_IS_FATAL ANY)
