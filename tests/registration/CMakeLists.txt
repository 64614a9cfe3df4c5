# The test reads its own ELF segments, and runs Wireshark's engine itself.
find_library(WIRETAP_LIBRARY wiretap HINTS ${WIRESHARK_LIBDIR})
if(NOT on_linux OR NOT WIRETAP_LIBRARY)
    return()
endif()

add_executable(find_unregistered find_unregistered.c)
target_compile_definitions(find_unregistered PRIVATE _GNU_SOURCE)
target_link_libraries(find_unregistered PRIVATE bms_plugin ${WIRETAP_LIBRARY})
add_test(NAME every_table_is_registered COMMAND find_unregistered)
# Wireshark's engine is never shut down here.
set_tests_properties(every_table_is_registered PROPERTIES ENVIRONMENT ASAN_OPTIONS=detect_leaks=0)
