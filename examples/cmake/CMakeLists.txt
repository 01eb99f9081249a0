# Golden tests of four quantities under CTest. docs/guides/keep-in-ci.md explains it.
#
#     cmake -S examples/cmake -B build && cmake --build build && ctest --test-dir build
cmake_minimum_required(VERSION 3.20)
project(laguerre C Fortran)
enable_testing()

add_library(laguerre laguerre.c ../kinetic_matrix.f90)
target_include_directories(laguerre PUBLIC .)
target_link_libraries(laguerre PUBLIC m)

find_program(LAGEXACT lagexact PATHS ../../scripts REQUIRED)

# Write the test of the suite NAME to FILE. SUITE has the words for `fixtures add`, and TEST those for `fixtures test`.
function(golden_source NAME FILE)
  cmake_parse_arguments(PARSE_ARGV 2 WORDS "" "" "SUITE;TEST")
  add_custom_command(
    OUTPUT ${FILE}
    COMMAND ${LAGEXACT} fixtures add golden ${NAME} ${WORDS_SUITE}
    COMMAND ${LAGEXACT} fixtures test golden ${NAME} ${WORDS_TEST} -o ${FILE}
    DEPENDS CMakeLists.txt
    VERBATIM)
endfunction()

# A test with a main program of its own.
golden_source(kinetic test_kinetic.f90
  SUITE -laplacian/2 --b 0.8 --index-base 1 --below 200
  TEST --language fortran --use laguerre_matrices --call "call kinetic_matrix(l, 1/b, basis_size, values)")
add_executable(test_kinetic test_kinetic.f90)
target_link_libraries(test_kinetic laguerre)
add_test(NAME kinetic COMMAND test_kinetic)

# Three tests that share one runner.
set(IN_C --language c --no-main --use laguerre.h --call)
golden_source(functions test_functions.c
  SUITE --holds functions --b 0.8
  TEST ${IN_C} "basis_functions(l, b, r, basis_size, values)")
golden_source(rule test_rule.c
  SUITE --holds rule --alpha 0,1/2 --columns node,weight
  TEST ${IN_C} "gauss_laguerre(basis_size, alpha, nodes, weights)")
golden_source(slater test_slater.c
  SUITE --holds slater --b 0.8 --l 0,1 --below 10
  TEST ${IN_C} "slater(k, n1, l1, n2, l2, n3, l3, n4, l4, b)")
add_executable(run_tests run_tests.c test_functions.c test_rule.c test_slater.c)
target_link_libraries(run_tests laguerre)
foreach(SUITE functions rule slater)
  add_test(NAME ${SUITE} COMMAND run_tests ${SUITE})
endforeach()
