cmake_minimum_required(VERSION 3.18)
project(wireshark-bms VERSION 0.2.0 LANGUAGES C)

option(BMS_WERROR "Treat warnings as errors" OFF)
option(BMS_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)
option(BMS_FUZZ "Build the libFuzzer targets; needs clang and BMS_SANITIZE" OFF)
# bmscap needs Linux's terminal interface; the plugin builds anywhere.
string(COMPARE EQUAL "${CMAKE_SYSTEM_NAME}" Linux on_linux)
option(BMS_BUILD_BMSCAP "Build bmscap and bmspoll" ${on_linux})

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_C_STANDARD 11)
set(CMAKE_C_STANDARD_REQUIRED ON)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

# The path of one value crosses several files, so they are optimised as one.
if(NOT BMS_SANITIZE AND NOT DEFINED CMAKE_INTERPROCEDURAL_OPTIMIZATION_RELEASE)
    include(CheckIPOSupported)
    check_ipo_supported(RESULT has_ipo)
    set(CMAKE_INTERPROCEDURAL_OPTIMIZATION_RELEASE ${has_ipo} CACHE BOOL "Optimise across files")
endif()

if(NOT MSVC)
    add_compile_options(-Wall -Wextra $<$<BOOL:${BMS_WERROR}>:-Werror>)
endif()
if(BMS_SANITIZE)
    add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer -g)
    add_link_options(-fsanitize=address,undefined)
endif()
if(BMS_FUZZ)
    add_compile_options(-fsanitize=fuzzer-no-link)
endif()
add_compile_definitions(BMS_VERSION="${PROJECT_VERSION}")
include_directories(${PROJECT_SOURCE_DIR})

find_package(PkgConfig REQUIRED)
pkg_check_modules(GLIB REQUIRED IMPORTED_TARGET glib-2.0)

# Sources are found by folder, so that a new protocol needs no line here.
file(GLOB framing_sources CONFIGURE_DEPENDS framing/*.c)
add_library(bms_framing STATIC ${framing_sources})

# Asked at every run, since Wireshark may have been upgraded.
unset(WIRESHARK_FOUND CACHE)
pkg_check_modules(WIRESHARK REQUIRED IMPORTED_TARGET wireshark>=4.0)
# A package's headers keep the date of its making, so only a changed command line is sure to compile everything again.
set_property(TARGET PkgConfig::WIRESHARK PROPERTY INTERFACE_COMPILE_DEFINITIONS BMS_BUILT_FOR_WIRESHARK=${WIRESHARK_VERSION})
file(GLOB_RECURSE plugin_sources CONFIGURE_DEPENDS dissectors/*.c plugin/*.c)
add_library(bms_plugin OBJECT ${plugin_sources})
target_link_libraries(bms_plugin PUBLIC bms_framing PkgConfig::WIRESHARK PkgConfig::GLIB $<$<NOT:$<BOOL:${MSVC}>>:m>)
if(BMS_SANITIZE)
    # Not in every build: it would hide a missing include, and clang-tidy cannot read one that GCC made.
    target_precompile_headers(bms_plugin PRIVATE <epan/packet.h>)
endif()
add_library(bms MODULE)
set_target_properties(bms PROPERTIES PREFIX "")
target_link_libraries(bms PRIVATE bms_plugin)
if(BMS_SANITIZE AND CMAKE_C_COMPILER_ID STREQUAL Clang)
    # Clang leaves the sanitizer to the program, but tshark has none. The tests preload the one that the plugin names.
    execute_process(COMMAND ${CMAKE_C_COMPILER} --print-runtime-dir OUTPUT_VARIABLE runtime_folder
                    OUTPUT_STRIP_TRAILING_WHITESPACE)
    target_link_options(bms PRIVATE -shared-libasan "LINKER:-rpath,${runtime_folder}")
endif()

if(BMS_BUILD_BMSCAP)
    pkg_check_modules(PCAP REQUIRED IMPORTED_TARGET libpcap)
    pkg_check_modules(ZLIB REQUIRED IMPORTED_TARGET zlib)
    file(GLOB_RECURSE capture_sources CONFIGURE_DEPENDS capture/*.c)
    list(FILTER capture_sources EXCLUDE REGEX "/main\\.c$|/capture/wiretap/")
    add_library(bms_capture STATIC ${capture_sources})
    target_compile_definitions(bms_capture PUBLIC _GNU_SOURCE _FILE_OFFSET_BITS=64)
    target_link_libraries(bms_capture PUBLIC bms_framing PkgConfig::GLIB PkgConfig::PCAP PkgConfig::ZLIB)
    add_executable(bmscap capture/bmscap/main.c)
    target_link_libraries(bmscap PRIVATE bms_capture)
    add_executable(bmspoll capture/bmspoll/main.c)
    target_link_libraries(bmspoll PRIVATE bms_capture)

    file(GLOB wiretap_sources CONFIGURE_DEPENDS capture/wiretap/*.c)
    add_library(bmslog MODULE ${wiretap_sources})
    set_target_properties(bmslog PROPERTIES PREFIX "")
    target_link_libraries(bmslog PRIVATE bms_capture PkgConfig::WIRESHARK wiretap)
    # capinfos and editcap load this plugin too, and should not have to load the dissectors' library with it.
    target_link_options(bmslog PRIVATE LINKER:--as-needed)
endif()

enable_testing()
add_subdirectory(tests/unit)
add_subdirectory(tests/fuzz)
add_subdirectory(tests/registration)
add_subdirectory(tests/warm_start)
add_subdirectory(tests/live)
add_subdirectory(tests/gui)

include(cmake/Install.cmake)
