source_filename = "cbqs"

@bits = internal constant [10 x i8] c"cbqs:bits\00"
@bit0 = internal constant [3 x i8] c"x0\00"
@bit1 = internal constant [3 x i8] c"x1\00"
@bit2 = internal constant [3 x i8] c"x2\00"
@bit3 = internal constant [3 x i8] c"x3\00"

define i64 @main() #0 {
entry:
  call void @__quantum__rt__initialize(ptr null)
  br label %body

body:
  call void @__quantum__qis__ry__body(double 1.9106332362e+00, ptr null)
  call void @__quantum__qis__ry__body(double 1.2309594173e+00, ptr inttoptr (i64 1 to ptr))
  call void @__quantum__qis__x__body(ptr inttoptr (i64 5 to ptr))
  call void @__quantum__qis__x__body(ptr inttoptr (i64 4 to ptr))
  call void @__quantum__qis__ccx__body(ptr null, ptr inttoptr (i64 1 to ptr), ptr inttoptr (i64 4 to ptr))
  call void @__quantum__qis__x__body(ptr null)
  call void @__quantum__qis__x__body(ptr inttoptr (i64 1 to ptr))
  call void @__quantum__qis__ccx__body(ptr null, ptr inttoptr (i64 1 to ptr), ptr inttoptr (i64 5 to ptr))
  call void @__quantum__qis__ccx__body(ptr inttoptr (i64 5 to ptr), ptr inttoptr (i64 4 to ptr), ptr inttoptr (i64 6 to ptr))
  call void @__quantum__qis__ry__body(double 6.1547970867e-01, ptr inttoptr (i64 2 to ptr))
  call void @__quantum__qis__cx__body(ptr inttoptr (i64 6 to ptr), ptr inttoptr (i64 2 to ptr))
  call void @__quantum__qis__ry__body(double -6.1547970867e-01, ptr inttoptr (i64 2 to ptr))
  call void @__quantum__qis__cx__body(ptr inttoptr (i64 6 to ptr), ptr inttoptr (i64 2 to ptr))
  call void @__quantum__qis__x__body(ptr inttoptr (i64 5 to ptr))
  call void @__quantum__qis__ccx__body(ptr inttoptr (i64 5 to ptr), ptr inttoptr (i64 4 to ptr), ptr inttoptr (i64 7 to ptr))
  call void @__quantum__qis__x__body(ptr inttoptr (i64 2 to ptr))
  call void @__quantum__qis__cx__body(ptr inttoptr (i64 7 to ptr), ptr inttoptr (i64 2 to ptr))
  call void @__quantum__qis__ccx__body(ptr inttoptr (i64 5 to ptr), ptr inttoptr (i64 4 to ptr), ptr inttoptr (i64 7 to ptr))
  call void @__quantum__qis__x__body(ptr inttoptr (i64 5 to ptr))
  call void @__quantum__qis__ccx__body(ptr inttoptr (i64 5 to ptr), ptr inttoptr (i64 4 to ptr), ptr inttoptr (i64 6 to ptr))
  call void @__quantum__qis__ccx__body(ptr null, ptr inttoptr (i64 1 to ptr), ptr inttoptr (i64 5 to ptr))
  call void @__quantum__qis__x__body(ptr null)
  call void @__quantum__qis__x__body(ptr inttoptr (i64 1 to ptr))
  call void @__quantum__qis__ccx__body(ptr null, ptr inttoptr (i64 1 to ptr), ptr inttoptr (i64 4 to ptr))
  call void @__quantum__qis__ccx__body(ptr null, ptr inttoptr (i64 1 to ptr), ptr inttoptr (i64 5 to ptr))
  call void @__quantum__qis__x__body(ptr null)
  call void @__quantum__qis__x__body(ptr inttoptr (i64 1 to ptr))
  call void @__quantum__qis__ccx__body(ptr inttoptr (i64 2 to ptr), ptr inttoptr (i64 5 to ptr), ptr inttoptr (i64 6 to ptr))
  call void @__quantum__qis__ccx__body(ptr null, ptr inttoptr (i64 1 to ptr), ptr inttoptr (i64 4 to ptr))
  call void @__quantum__qis__x__body(ptr inttoptr (i64 2 to ptr))
  call void @__quantum__qis__ccx__body(ptr inttoptr (i64 4 to ptr), ptr inttoptr (i64 2 to ptr), ptr inttoptr (i64 7 to ptr))
  call void @__quantum__qis__ccx__body(ptr inttoptr (i64 7 to ptr), ptr inttoptr (i64 6 to ptr), ptr inttoptr (i64 8 to ptr))
  call void @__quantum__qis__ry__body(double 9.5531661812e-01, ptr inttoptr (i64 3 to ptr))
  call void @__quantum__qis__cx__body(ptr inttoptr (i64 8 to ptr), ptr inttoptr (i64 3 to ptr))
  call void @__quantum__qis__ry__body(double -9.5531661812e-01, ptr inttoptr (i64 3 to ptr))
  call void @__quantum__qis__cx__body(ptr inttoptr (i64 8 to ptr), ptr inttoptr (i64 3 to ptr))
  call void @__quantum__qis__x__body(ptr inttoptr (i64 7 to ptr))
  call void @__quantum__qis__ccx__body(ptr inttoptr (i64 7 to ptr), ptr inttoptr (i64 6 to ptr), ptr inttoptr (i64 9 to ptr))
  call void @__quantum__qis__cx__body(ptr inttoptr (i64 9 to ptr), ptr inttoptr (i64 3 to ptr))
  call void @__quantum__qis__ccx__body(ptr inttoptr (i64 7 to ptr), ptr inttoptr (i64 6 to ptr), ptr inttoptr (i64 9 to ptr))
  call void @__quantum__qis__x__body(ptr inttoptr (i64 7 to ptr))
  call void @__quantum__qis__ccx__body(ptr inttoptr (i64 7 to ptr), ptr inttoptr (i64 6 to ptr), ptr inttoptr (i64 8 to ptr))
  call void @__quantum__qis__ccx__body(ptr inttoptr (i64 4 to ptr), ptr inttoptr (i64 2 to ptr), ptr inttoptr (i64 7 to ptr))
  call void @__quantum__qis__x__body(ptr inttoptr (i64 2 to ptr))
  call void @__quantum__qis__ccx__body(ptr null, ptr inttoptr (i64 1 to ptr), ptr inttoptr (i64 4 to ptr))
  call void @__quantum__qis__ccx__body(ptr inttoptr (i64 2 to ptr), ptr inttoptr (i64 5 to ptr), ptr inttoptr (i64 6 to ptr))
  call void @__quantum__qis__x__body(ptr null)
  call void @__quantum__qis__x__body(ptr inttoptr (i64 1 to ptr))
  call void @__quantum__qis__x__body(ptr inttoptr (i64 4 to ptr))
  call void @__quantum__qis__ccx__body(ptr null, ptr inttoptr (i64 1 to ptr), ptr inttoptr (i64 5 to ptr))
  call void @__quantum__qis__x__body(ptr inttoptr (i64 2 to ptr))
  call void @__quantum__qis__x__body(ptr inttoptr (i64 5 to ptr))
  br label %measurements

measurements:
  call void @__quantum__qis__mz__body(ptr null, ptr writeonly null)
  call void @__quantum__qis__mz__body(ptr inttoptr (i64 1 to ptr), ptr writeonly inttoptr (i64 1 to ptr))
  call void @__quantum__qis__mz__body(ptr inttoptr (i64 2 to ptr), ptr writeonly inttoptr (i64 2 to ptr))
  call void @__quantum__qis__mz__body(ptr inttoptr (i64 3 to ptr), ptr writeonly inttoptr (i64 3 to ptr))
  br label %output

output:
  call void @__quantum__rt__array_record_output(i64 4, ptr @bits)
  call void @__quantum__rt__result_record_output(ptr null, ptr @bit0)
  call void @__quantum__rt__result_record_output(ptr inttoptr (i64 1 to ptr), ptr @bit1)
  call void @__quantum__rt__result_record_output(ptr inttoptr (i64 2 to ptr), ptr @bit2)
  call void @__quantum__rt__result_record_output(ptr inttoptr (i64 3 to ptr), ptr @bit3)
  ret i64 0
}

declare void @__quantum__qis__x__body(ptr)
declare void @__quantum__qis__cx__body(ptr, ptr)
declare void @__quantum__qis__ccx__body(ptr, ptr, ptr)
declare void @__quantum__qis__ry__body(double, ptr)
declare void @__quantum__qis__mz__body(ptr, ptr writeonly) #1
declare void @__quantum__rt__initialize(ptr)
declare void @__quantum__rt__array_record_output(i64, ptr)
declare void @__quantum__rt__result_record_output(ptr, ptr)

attributes #0 = { "entry_point" "output_labeling_schema"="cbqs_names_1" "qir_profiles"="base_profile" "required_num_qubits"="25" "required_num_results"="4" }
attributes #1 = { "irreversible" }

!llvm.module.flags = !{!0, !1, !2, !3}

!0 = !{i32 1, !"qir_major_version", i32 2}
!1 = !{i32 7, !"qir_minor_version", i32 0}
!2 = !{i32 1, !"dynamic_qubit_management", i1 false}
!3 = !{i32 1, !"dynamic_result_management", i1 false}
