# Each test_*.c is one CUnit program.
pkg_check_modules(CUNIT IMPORTED_TARGET cunit)
if(NOT CUNIT_FOUND OR NOT BMS_BUILD_BMSCAP)
    message(STATUS "The unit tests are left out: they need CUnit and bmscap")
    return()
endif()

add_library(bms_unit_support STATIC EXCLUDE_FROM_ALL runner.c frames.c)
target_link_libraries(bms_unit_support PUBLIC bms_capture PkgConfig::CUNIT)

file(GLOB unit_sources CONFIGURE_DEPENDS test_*.c)
foreach(source ${unit_sources})
    get_filename_component(name ${source} NAME_WE)
    add_executable(${name} ${source})
    target_link_libraries(${name} PRIVATE bms_unit_support)
    add_test(NAME ${name} COMMAND ${name})
endforeach()
