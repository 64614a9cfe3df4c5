# Wireshark looks only in its own folders, so what goes there ignores the prefix.
include(GNUInstallDirs)

string(REGEX MATCH "^[0-9]+\\.[0-9]+" wireshark_release "${WIRESHARK_VERSION}")

# The release that the cached folders were found for. An older build folder has only the plugin folder's name to tell.
if(NOT DEFINED BMS_FOLDERS_RELEASE)
    string(REGEX MATCH "[0-9]+\\.[0-9]+$" BMS_FOLDERS_RELEASE "${BMS_PLUGIN_DIR}")
endif()
set(is_upgraded FALSE)
if(BMS_FOLDERS_RELEASE AND NOT BMS_FOLDERS_RELEASE STREQUAL wireshark_release)
    set(is_upgraded TRUE)
endif()
set(BMS_FOLDERS_RELEASE "${wireshark_release}" CACHE INTERNAL "")

# Sets `variable` to the folder that tshark names so, or to `fallback` if there is no tshark. The user's choice stays.
function(wireshark_folder variable title fallback)
    set(help "Wireshark's folder for all users")
    if(DEFINED CACHE{${variable}})
        # -D replaces the help text; an editor of the cache changes only the value.
        get_property(cached_help CACHE ${variable} PROPERTY HELPSTRING)
        if(NOT is_upgraded OR NOT cached_help STREQUAL help
                OR (DEFINED ${variable}_FOUND AND NOT ${variable} STREQUAL ${variable}_FOUND))
            return()
        endif()
    endif()
    execute_process(COMMAND tshark -G folders OUTPUT_VARIABLE folders ERROR_QUIET)
    if(folders MATCHES "\n${title}:[ \t]*([^\n]+)")
        set(fallback "${CMAKE_MATCH_1}")
    endif()
    set(${variable} "${fallback}" CACHE PATH "${help}" FORCE)
    set(${variable}_FOUND "${fallback}" CACHE INTERNAL "")
endfunction()

wireshark_folder(BMS_PLUGIN_DIR "Global Plugins" "${WIRESHARK_LIBDIR}/wireshark/plugins/${wireshark_release}")
wireshark_folder(BMS_DATA_DIR "Global configuration" "${WIRESHARK_PREFIX}/share/wireshark")
if(wireshark_release VERSION_LESS 4.2)
    wireshark_folder(BMS_EXTCAP_DIR "Extcap path" "${WIRESHARK_LIBDIR}/wireshark/extcap")
elseif(wireshark_release VERSION_LESS 4.6)
    wireshark_folder(BMS_EXTCAP_DIR "Global Extcap path" "${WIRESHARK_LIBDIR}/wireshark/extcap")
else()
    wireshark_folder(BMS_EXTCAP_DIR "Global Extcap path" "${WIRESHARK_PREFIX}/libexec/wireshark/extcap")
endif()

install(TARGETS bms DESTINATION "${BMS_PLUGIN_DIR}/epan")
install(DIRECTORY profile/BMS DESTINATION "${BMS_DATA_DIR}/profiles")
install(DIRECTORY samples DESTINATION "${CMAKE_INSTALL_DATADIR}/${PROJECT_NAME}")
install(DIRECTORY docs DESTINATION "${CMAKE_INSTALL_DOCDIR}" PATTERN "*.1" EXCLUDE)
install(FILES README.md COPYING DESTINATION "${CMAKE_INSTALL_DOCDIR}")

set(bmscap_file "")
set(bmslog_file "")
set(bmspoll_file "")
set(steps "include(\"${CMAKE_CURRENT_LIST_DIR}/InstallSteps.cmake\")")
if(BMS_BUILD_BMSCAP)
    set(bmscap_file "$<TARGET_FILE:bmscap>")
    set(bmspoll_file "$<TARGET_FILE:bmspoll>")
    set(bmslog_file "$<TARGET_FILE:bmslog>")
    install(TARGETS bmslog DESTINATION "${BMS_PLUGIN_DIR}/wiretap")
    install(TARGETS bmscap bmspoll)
    install(FILES docs/bmscap.1 docs/bmspoll.1 DESTINATION "${CMAKE_INSTALL_MANDIR}/man1")
    install(CODE "${steps}
        link_extcap(\"${CMAKE_INSTALL_BINDIR}/bmscap\" \"${BMS_EXTCAP_DIR}\")")
endif()

# cmake --install DIR --component user
install(CODE "${steps}
    install_for_user(\"${PROJECT_SOURCE_DIR}\" \"$<TARGET_FILE:bms>\" \"${bmscap_file}\" \"${bmspoll_file}\"
        \"${bmslog_file}\" ${wireshark_release})"
    COMPONENT user EXCLUDE_FROM_ALL)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The wireshark-bms maintainers")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "Wireshark plugin and capture tool for battery-management protocols")
set(CPACK_PACKAGE_DESCRIPTION "Decodes what batteries and inverters say on RS485, CAN and Bluetooth,\nand tells why they do not talk.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_RELEASE "wireshark${wireshark_release}")
set(CPACK_DEBIAN_PACKAGE_SECTION net)
# libwireshark's package name changes with each release of Wireshark, as the plugin interface does.
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "tshark | wireshark")
include(CPack)
